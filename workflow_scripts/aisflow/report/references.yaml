# Each work that the methods text may cite, under the words with which it does.
Ablin et al., 2018: Ablin P, Cardoso JF, Gramfort A (2018). Faster independent component analysis by
  preconditioning with Hessian approximations. IEEE Trans Signal Process 66:4040–4049.
Baccalá and Sameshima, 2001: 'Baccalá LA, Sameshima K (2001). Partial directed coherence: a new concept
  in neural structure determination. Biol Cybern 84:463–474.'
Barik et al., 2019: 'Barik K, Daimi SN, Jones R, Bhattacharya J, Saha G (2019). A machine learning approach
  to predict perceptual decisions: an insight into face pareidolia. Brain Inform 6:2. doi:10.1186/s40708-019-0094-5'
Benjamini and Hochberg, 1995: 'Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a
  practical and powerful approach to multiple testing. J R Stat Soc B 57:289–300.'
Brodski-Guerniero et al., 2017: Brodski-Guerniero A, Paasch GF, Wollstadt P, et al. (2017). Information-theoretic
  evidence for predictive coding in the face-processing system. J Neurosci 37:8273–8283. doi:10.1523/JNEUROSCI.0614-17.2017
Bruña et al., 2018: 'Bruña R, Maestú F, Pereda E (2018). Phase locking value revisited: teaching new tricks
  to an old dog. J Neural Eng 15:056011.'
Desikan et al., 2006: Desikan RS, Ségonne F, Fischl B, et al. (2006). An automated labeling system for subdividing the
  human cerebral cortex on MRI scans into gyral based regions of interest. NeuroImage 31:968–980.
Dhamala et al., 2008: Dhamala M, Rangarajan G, Ding M (2008). Analyzing information flow in brain networks
  with nonparametric Granger causality. NeuroImage 41:354–362.
Faes et al., 2011: Faes L, Nollo G, Porta A (2011). Information-based detection of nonlinear Granger causality
  in multivariate processes via a nonuniform embedding technique. Phys Rev E 83:051112.
Faes et al., 2013: Faes L, Nollo G, Porta A (2013). Compensated transfer entropy as a tool for reliably
  estimating information transfer in physiological time series. Entropy 15:198–219.
Freedman and Lane, 1983: Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance
  levels. J Bus Econ Stat 1:292–298.
Gramfort et al., 2013: Gramfort A, Luessi M, Larson E, et al. (2013). MEG and EEG data analysis with MNE-Python.
  Front Neurosci 7:267.
Gross et al., 2001: 'Gross J, Kujala J, Hämäläinen M, et al. (2001). Dynamic imaging of coherent sources:
  studying neural interactions in the human brain. Proc Natl Acad Sci USA 98:694–699.'
Gómez et al., 2014: Gómez C, Lizier JT, Schaum M, et al. (2014). Reduced predictable information in brain
  signals in autism spectrum disorder. Front Neuroinform 8:9. doi:10.3389/fninf.2014.00009
Haufe et al., 2013: 'Haufe S, Nikulin VV, Müller KR, Nolte G (2013). A critical assessment of connectivity
  measures for EEG data: a simulation study. NeuroImage 64:120–133.'
Junghöfer et al., 2000: Junghöfer M, Elbert T, Tucker DM, Rockstroh B (2000). Statistical control of artifacts
  in dense array EEG/MEG studies. Psychophysiology 37:523–532.
Kraskov et al., 2004: Kraskov A, Stögbauer H, Grassberger P (2004). Estimating mutual information. Phys
  Rev E 69:066138.
Lachaux et al., 1999: Lachaux JP, Rodriguez E, Martinerie J, Varela FJ (1999). Measuring phase synchrony
  in brain signals. Hum Brain Mapp 8:194–208.
Lee et al., 1999: Lee TW, Girolami M, Sejnowski TJ (1999). Independent component analysis using an extended
  infomax algorithm for mixed subgaussian and supergaussian sources. Neural Comput 11:417–441.
Lizier et al., 2012: Lizier JT, Prokopenko M, Zomaya AY (2012). Local measures of information storage
  in complex distributed computation. Inf Sci 208:39–54.
MacKinnon and White, 1985: MacKinnon JG, White H (1985). Some heteroskedasticity-consistent covariance
  matrix estimators with improved finite sample properties. J Econom 29:305–325.
Maris and Oostenveld, 2007: Maris E, Oostenveld R (2007). Nonparametric statistical testing of EEG- and
  MEG-data. J Neurosci Methods 164:177–190.
Markello et al., 2021: Markello RD, Arnatkeviciute A, Poline JB, Fulcher BD, Fornito A, Misic B (2021). Standardizing
  workflows in imaging transcriptomics with the abagen toolbox. eLife 10:e72129.
Nichols and Holmes, 2002: 'Nichols TE, Holmes AP (2002). Nonparametric permutation tests for functional
  neuroimaging: a primer with examples. Hum Brain Mapp 15:1–25.'
Bosch-Bayard et al., 2001: 'Bosch-Bayard J, Valdés-Sosa P, Virues-Alba T, et al. (2001). 3D statistical parametric
  mapping of EEG source spectra by means of variable resolution electromagnetic tomography (VARETA). Clin
  Electroencephalogr 32:47–61.'
Pascual-Marqui, 2007: 'Pascual-Marqui RD (2007). Discrete, 3D distributed, linear imaging methods of electric
  neuronal activity. Part 1: exact, zero error localization. arXiv:0710.3341.'
Nolte, 2003: Nolte G (2003). The magnetic lead field theorem in the quasi-static approximation and its use for
  magnetoencephalography forward calculation in realistic volume conductors. Phys Med Biol 48:3637–3652.
Novelli et al., 2019: Novelli L, Wollstadt P, Mediano P, Wibral M, Lizier JT (2019). Large-scale directed network
  inference with multivariate transfer entropy and hierarchical statistical testing. Netw Neurosci 3:827–847.
Pernet et al., 2012: 'Pernet CR, Wilcox R, Rousselet GA (2012). Robust correlation analyses: false positive
  and power validation using a new open source Matlab toolbox. Front Psychol 3:606.'
Ragwitz and Kantz, 2002: Ragwitz M, Kantz H (2002). Markov models from data by simple nonlinear time series
  predictors in delay embedding spaces. Phys Rev E 65:056201.
Schreiber, 2000: Schreiber T (2000). Measuring information transfer. Phys Rev Lett 85:461–464.
Smith and Nichols, 2009: 'Smith SM, Nichols TE (2009). Threshold-free cluster enhancement: addressing
  problems of smoothing, threshold dependence and localisation in cluster inference. NeuroImage 44:83–98.'
Supp et al., 2007: 'Supp GG, Schlögl A, Trujillo-Barreto N, Müller MM, Gruber T (2007). Directed cortical
  information flow during human object recognition: analyzing induced EEG gamma-band responses in brain''s
  source space. PLoS ONE 2:e684. doi:10.1371/journal.pone.0000684'
Van Veen et al., 1997: Van Veen BD, van Drongelen W, Yuchtman M, Suzuki A (1997). Localization of brain
  electrical activity via linearly constrained minimum variance spatial filtering. IEEE Trans Biomed Eng
  44:867–880.
Vasicek, 1976: Vasicek O (1976). A test for normality based on sample entropy. J R Stat Soc B 38:54–59.
Winkler et al., 2014: Winkler AM, Ridgway GR, Webster MA, Smith SM, Nichols TE (2014). Permutation inference
  for the general linear model. NeuroImage 92:381–397.
Winkler et al., 2016: Winkler I, Panknin D, Bartz D, Müller KR, Haufe S (2016). Validity of time reversal
  for testing Granger causality. IEEE Trans Signal Process 64:2746–2760.
Taylor and Worsley, 2007: Taylor JE, Worsley KJ (2007). Detecting sparse signals in random fields, with an application
  to brain mapping. J Am Stat Assoc 102:913–928.
Worsley et al., 1996: Worsley KJ, Marrett S, Neelin P, Vandal AC, Friston KJ, Evans AC (1996). A unified statistical
  approach for determining significant signals in images of cerebral activation. Hum Brain Mapp 4:58–73.
Runge, 2018: Runge J (2018). Conditional independence testing based on a nearest-neighbor estimator of conditional
  mutual information. Proc AISTATS, PMLR 84:938–947.
