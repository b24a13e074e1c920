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
SANDWICH = (
    "Pustejovsky JE, Tipton E (2018). Small-sample methods for cluster-robust variance estimation and "
    "hypothesis testing in fixed effects models. Journal of Business & Economic Statistics 36, 672–683."
)
TFCE = (
    "Smith SM, Nichols TE (2009). Threshold-free cluster enhancement: addressing problems of smoothing, "
    "threshold dependence and localisation in cluster inference. NeuroImage 44, 83–98."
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
OBJECT_SYMMETRY = (
    "Mardia KV, Bookstein FL, Moreton IJ (2000). Statistical assessment of bilateral symmetry of shapes. "
    "Biometrika 87, 285–300."
)
FLUCTUATING_ASYMMETRY = (
    "Klingenberg CP, Barluenga M, Meyer A (2002). Shape analysis of symmetric structures: quantifying variation "
    "among individuals and asymmetry. Evolution 56, 1909–1920."
)
REALIGNMENT = (
    "Friston KJ, Ashburner J, Frith CD, Poline JB, Heather JD, Frackowiak RSJ (1995). Spatial registration and "
    "normalization of images. Human Brain Mapping 3, 165–189."
)
WHITENING = (
    "Worsley KJ, Liao CH, Aston J, Petre V, Duncan GH, Morales F, Evans AC (2002). A general statistical "
    "analysis for fMRI data. NeuroImage 15, 1–15."
)
FDR = (
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and powerful approach "
    "to multiple testing. Journal of the Royal Statistical Society B 57, 289–300."
)
ADAPTIVE_FDR = (
    "Benjamini Y, Krieger AM, Yekutieli D (2006). Adaptive linear step-up procedures that control the false "
    "discovery rate. Biometrika 93, 491–507."
)
RANDOM_FIELDS = (
    "Worsley KJ, Marrett S, Neelin P, Vandal AC, Friston KJ, Evans AC (1996). A unified statistical approach "
    "for determining significant signals in images of cerebral activation. Human Brain Mapping 4, 58–73."
)
MULTIVARIATE = (
    "Chung MK, Worsley KJ, Nacewicz BM, Dalton KM, Davidson RJ (2010). General multivariate linear modeling "
    "of surface shapes using SurfStat. NeuroImage 53, 491–505."
)
OPTIMISED_VBM = (
    "Good CD, Johnsrude IS, Ashburner J, Henson RNA, Friston KJ, Frackowiak RSJ (2001). A voxel-based "
    "morphometric study of ageing in 465 normal adult human brains. NeuroImage 14, 21–36."
)
DEMONS = (
    "Vercauteren T, Pennec X, Perchant A, Ayache N (2009). Diffeomorphic demons: efficient non-parametric "
    "image registration. NeuroImage 45, S61–S72."
)
ECHOES = (
    "Posse S, Wiese S, Gembris D, et al. (1999). Enhancement of BOLD-contrast sensitivity by single-shot "
    "multi-echo functional MR imaging. Magnetic Resonance in Medicine 42, 87–97."
)
SINGLE_TRIALS = (
    "Prince JS, Charest I, Kurzawski JW, Pyles JA, Tarr MJ, Kay KN (2022). Improving the accuracy of "
    "single-trial fMRI response estimates using GLMsingle. eLife 11, e77599."
)
LATERALITY = (
    "Wilke M, Schmithorst VJ (2006). A combined bootstrap/histogram analysis approach for computing a "
    "lateralization index from neuroimaging data. NeuroImage 33, 522–530."
)
MODERATION = (
    "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential expression in "
    "microarray experiments. Statistical Applications in Genetics and Molecular Biology 3, article 3."
)
VOXEL_ASYMMETRY = (
    "Kurth F, Gaser C, Luders E (2015). A 12-step user guide for analyzing voxel-wise gray matter asymmetries "
    "in statistical parametric mapping (SPM). Nature Protocols 10, 293–304."
)
RADII = (
    "Brignell CJ, Dryden IL, Gattone SA, Park SBG, Leask SJ, Browne WJ, Flynn S (2006). Surface shape analysis, "
    "with an application to brain cortical surface analysis in schizophrenia. As cited in Brignell (2007)."
)
