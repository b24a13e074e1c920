# Simulates specimens.tsv, and writes the sums of squares that R's shapes and lm give for it to values.tsv.
# Twelve animals in two groups, each digitised twice; landmarks 1:2, 3:4 and 5:6 are pairs. Run here: Rscript make.R
suppressMessages(library(shapes))
set.seed(1)
mean <- rbind(c(-3, 4), c(3, 4), c(-5, 0), c(5, 0), c(-2, -4), c(2, -4), c(0, 6), c(0, -6))
animal <- rep(1:12, each = 2); group <- factor(animal > 6); size <- exp(rnorm(12, 0, 0.3))[animal]
own <- array(rnorm(8 * 2 * 12), c(8, 2, 12))
x <- sapply(1:24, simplify = "array", function(i) {
  form <- mean + own[, , animal[i]] * c(0.08, 0.16)[group[i]] + rnorm(16, 0, 0.03)
  form[1, 2] <- form[1, 2] + 0.3
  form[7, 2] <- form[7, 2] + 3 * log(size[i])
  round(size[i] * form, 4)
})
flat <- t(apply(x, 3, t)); colnames(flat) <- paste0(c("x", "y"), rep(1:8, each = 2))
write.table(flat, "specimens.tsv", sep = "\t", quote = FALSE, row.names = FALSE)

fit <- function(x) procGPA(x, tangentcoords = "partial", tol1 = 1e-10, tol2 = 1e-10)
squares <- function(formula) sum(residuals(lm(formula))^2)
plain <- fit(x); y <- t(plain$tan); logsize <- log(plain$size)
mirrored <- x[c(2, 1, 4, 3, 6, 5, 7, 8), , ]; mirrored[, 1, ] <- -mirrored[, 1, ]
both <- t(fit(array(c(x, mirrored), c(8, 2, 48)))$tan)
who <- factor(c(animal, animal)); side <- gl(2, 24)
values <- c(
  individual = squares(both ~ side) - squares(both ~ side + who),
  side = squares(both ~ who) - squares(both ~ side + who),
  `individual:side` = squares(both ~ side + who) - squares(both ~ side * who),
  error = squares(both ~ side * who),
  size = squares(y ~ group) - squares(y ~ group + logsize),
  `size:group` = squares(y ~ group + logsize) - squares(y ~ group * logsize),
  among = squares(y ~ 1) - squares(y ~ factor(animal)),
  within = squares(y ~ factor(animal)),
  setNames(tapply(rowSums(residuals(lm(y ~ group))^2), group, base::mean), c("a", "b")))
write.table(data.frame(name = names(values), value = signif(values, 8)), "values.tsv", sep = "\t", quote = FALSE, row.names = FALSE)
