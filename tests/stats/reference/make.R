# Simulates study.tsv, and writes what lme4, lmerTest, clubSandwich and emmeans say of it to values.tsv.
# Run in this folder: Rscript make.R
suppressMessages({library(lmerTest); library(clubSandwich); library(emmeans)})
set.seed(1)
people <- data.frame(person = sprintf("p%02d", 1:36), family = sprintf("f%02d", rep(1:18, rep(1:3, 6))),
                     group = sample(rep(c("a", "b", "c"), c(18, 11, 7))), sex = sample(c("F", "M"), 36, TRUE),
                     age = round(runif(36, 20, 70)), own = rnorm(36), slope = rnorm(36))
study <- merge(people, data.frame(visit = 0:2))
study <- study[study$visit == 0 | runif(nrow(study)) < 0.75, ]
study$y <- with(study, round(0.05 * age + 1.5 * own + 2 * rnorm(18)[factor(family)] +
                             visit * (0.5 * slope + (group == "b")) + rnorm(nrow(study)) * (1 + (group == "c")), 3))
study <- study[c("person", "family", "group", "sex", "age", "visit", "y")]
write.table(study, "study.tsv", sep = "\t", quote = FALSE, row.names = FALSE)

rows <- list()
keep <- function(case, term, estimate = NA, se = NA, f = NA, df) {
  rows[[length(rows) + 1]] <<- data.frame(case, term, estimate = signif(estimate, 8), se = signif(se, 8),
                                          f = signif(f, 8), df = signif(df, 8))
}
sandwich <- function(case, fit, cluster) {
  covariance <- vcovCR(fit, cluster = cluster, type = "CR2")
  tests <- coef_test(fit, covariance)
  keep(case, tests$Coef, tests$beta, tests$SE, df = tests$df_Satt)
  joint <- Wald_test(fit, constrain_zero(c("groupb", "groupc")), covariance, test = "HTZ")
  keep(case, "group", f = joint$Fstat, df = joint$df_denom)
}
mixed <- function(case, fit) {
  tests <- coef(summary(fit))
  keep(case, rownames(tests), tests[, 1], tests[, 2], df = tests[, 3])
  joint <- contest(fit, diag(nrow(tests))[rownames(tests) %in% c("groupb", "groupc"), ])
  keep(case, "group", f = joint$`F value`, df = joint$DenDF)
}
first <- study[study$visit == 0, ]
sandwich("independent unequal", lm(y ~ group + age, first), first$person)
ordered <- study[order(study$family, study$person), ]
visits <- y ~ group * visit + age + (1 | person)
nested <- update(visits, . ~ . + (1 | family))
sandwich("visits unequal", lme4::lmer(visits, ordered), ordered$person)
sandwich("nested unequal", lme4::lmer(nested, ordered), ordered$family)
mixed("visits equal", lmer(visits, ordered))
mixed("nested equal", lmer(nested, ordered))

crossed <- lm(y ~ group * sex + group * age + I(age^2), first)
means <- suppressMessages(emmeans(crossed, "group"))
with(summary(means), keep("means", group, emmean, SE, df = df))
with(summary(pairs(means, reverse = TRUE)), keep("pairs", contrast, estimate, SE, df = df))
joint <- test(pairs(means), joint = TRUE)
keep("main", "group", f = joint$F.ratio, df = joint$df2)
write.table(do.call(rbind, rows), "values.tsv", sep = "\t", quote = FALSE, row.names = FALSE, na = "n/a")
