"""The publications that the methods paragraph cites."""

BRIGNELL = (
    "Brignell CJ (2007). Shape analysis and statistical modelling in brain imaging. PhD thesis, "
    "University of Nottingham."
)
ICBM152 = (
    "Fonov V, Evans AC, Botteron K, Almli CR, McKinstry RC, Collins DL (2011). Unbiased average "
    "age-appropriate atlases for pediatric studies. NeuroImage 54, 313–327."
)
DEEPBET = (
    "Fisch L, Zumdick S, Barkhau C, et al. (2024). deepbet: fast brain extraction of T1-weighted MRI using "
    "convolutional neural networks. Computers in Biology and Medicine 179, 108845."
)
PERMUTATION = (
    "Winkler AM, Ridgway GR, Webster MA, Smith SM, Nichols TE (2014). Permutation inference for the general "
    "linear model. NeuroImage 92, 381–397."
)
RHAT = (
    "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner PC (2021). Rank-normalization, folding, and "
    "localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16, 667–718."
)
BOOKSTEIN = (
    "Bookstein FL (1997). Landmark methods for forms without landmarks: morphometrics of group differences "
    "in outline shape. Medical Image Analysis 1, 225–243."
)
GOODALL = (
    "Goodall CR (1991). Procrustes methods in the statistical analysis of shape. Journal of the Royal "
    "Statistical Society B 53, 285–339."
)
