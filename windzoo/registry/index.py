"""The index of the built-in models: what can be said of each without importing it.

A model's own file loads TensorFlow, so its summary, citation and presets are repeated here.
`tests/registry/test_index.py` holds the two alike, and prints a listing that is missing.
"""

from __future__ import annotations

from typing import NamedTuple


class Listing(NamedTuple):
    """One built-in model.

    Attributes:
        name: Its name in the zoo.
        module: The module that registers it.
        summary: The first paragraph of its builder's docstring.
        citation: The paper that it follows.
        presets: The names of its published settings.
        is_network: Whether it is a Keras model.
    """

    name: str
    module: str
    summary: str
    citation: str = ""
    presets: tuple[str, ...] = ()
    is_network: bool = True


_HE_FU2022 = (
    "He, Fu and Luo (2022). Multiplex parallel GAT-ALSTM. Frontiers in Energy Research 10. "
    "doi:10.3389/fenrg.2022.974682"
)
_HE_MA2022 = (
    "He, Ma, Zhang, Zhu and Zhang (2022). An improved generating energy prediction method based "
    "on Bi-LSTM and attention mechanism. Electronics 11, 1885. doi:10.3390/electronics11121885"
)
_MANSOURY2023 = (
    "Mansoury, El Bourakadi, Yahyaouy and Boumhidi (2023). A novel wind power prediction model "
    "using graph attention networks and bi-directional deep learning long and short term memory. "
    "IJECE 13(6), 6847-6854. doi:10.11591/ijece.v13i6.pp6847-6854"
)
_MATHENGE2023 = (
    "Mathenge, Nderu and Murage (2023). A short-term hybrid wind power forecasting approach "
    "using BiLSTM_EMD and the Avrami curve. IRJIET 7(10), 376-392. "
    "doi:10.47001/IRJIET/2023.710051"
)
_MUGHEES2023 = (
    "Mughees, Jaffery, Mughees, Mughees and Ejsmont (2023). Bi-LSTM-based deep stacked "
    "sequence-to-sequence autoencoder for forecasting solar irradiation and wind speed. "
    "Computers, Materials & Continua. doi:10.32604/cmc.2023.038564"
)
_ZENG2023 = (
    "Zeng, Chen, Zhang and Xu (2023). Are Transformers effective for time series forecasting? "
    "AAAI 37(9), 11121-11128. doi:10.1609/aaai.v37i9.26317"
)
_BAI2018 = (
    "Bai, Kolter and Koltun (2018). An empirical evaluation of generic convolutional and "
    "recurrent networks for sequence modeling. doi:10.48550/arXiv.1803.01271"
)
_DAS2023 = (
    "Das, Kong, Leach, Mathur, Sen and Yu (2023). Long-term forecasting with TiDE: time-series "
    "dense encoder. Transactions on Machine Learning Research. doi:10.48550/arXiv.2304.08424"
)
_CHALLU2023 = (
    "Challu, Olivares, Oreshkin, Garza, Mergenthaler-Canseco and Dubrawski (2023). NHITS: neural "
    "hierarchical interpolation for time series forecasting. AAAI 37(6), 6989-6997. "
    "doi:10.1609/aaai.v37i6.25854"
)
_NIE2023 = (
    "Nie, Nguyen, Sinthong and Kalagnanam (2023). A time series is worth 64 words: long-term "
    "forecasting with Transformers. ICLR. doi:10.48550/arXiv.2211.14730"
)
_BASELINE_OF_MANSOURY2023 = (
    "A baseline of Mansoury et al. (2023), doi:10.11591/ijece.v13i6.pp6847-6854"
)
_BASELINE_OF_HE_MA2022 = "A baseline of He et al. (2022), doi:10.3390/electronics11121885"

_INDEX = (
    Listing(
        "default",
        "windzoo.models.default.network",
        "windzoo's own model, which adapts to the history, the weather and the sites that it is "
        "given.",
    ),
    Listing(
        "ridge_bilstm",
        "windzoo.models.default.recurrent",
        "A ridge forecast, corrected by BiLSTMs over the latest measurements and over the weather.",
    ),
    Listing(
        "gat_alstm",
        "windzoo.models.he_fu2022",
        "Graph attention between neighbouring sites in each time slot, then an attention LSTM.",
        citation=_HE_FU2022,
        presets=("he_fu2022",),
    ),
    Listing(
        "gnn_alstm",
        "windzoo.models.he_fu2022",
        "Baseline: `gat_alstm` with a graph convolution in place of attention.",
        citation=_HE_FU2022,
        presets=("he_fu2022",),
    ),
    Listing(
        "alstm",
        "windzoo.models.he_fu2022",
        "Baseline: an LSTM with attention over time, for each site on its own.",
        citation=_HE_FU2022,
        presets=("he_fu2022",),
    ),
    Listing(
        "attention_bilstm",
        "windzoo.models.he_ma2022",
        "Pearson selection, then two BiLSTMs with attention over features and over time.",
        citation=_HE_MA2022,
        presets=("he_ma2022",),
    ),
    Listing(
        "gat_bilstm",
        "windzoo.models.mansoury2023",
        "Graph attention for each variable, over a learned graph of the sites, then a BiLSTM.",
        citation=_MANSOURY2023,
        presets=("mansoury2023",),
    ),
    Listing(
        "emd_bilstm_avrami",
        "windzoo.models.mathenge2023",
        "A BiLSTM for each EMD component of the target, each also fed the Avrami curve's estimate.",
        citation=_MATHENGE2023,
        presets=("mathenge2023",),
    ),
    Listing(
        "emd_bilstm",
        "windzoo.models.mathenge2023",
        "Baseline: a BiLSTM for each EMD component of the target, with no power curve.",
        citation=_MATHENGE2023,
        presets=("mathenge2023",),
    ),
    Listing(
        "emd_lstm",
        "windzoo.models.mathenge2023",
        "Baseline: an LSTM for each EMD component of the target.",
        citation=_MATHENGE2023,
        presets=("mathenge2023",),
    ),
    Listing(
        "s2sae_bilstm",
        "windzoo.models.mughees2023",
        "Three narrowing BiLSTMs encode the window as a vector, and three widening ones decode it.",
        citation=_MUGHEES2023,
        presets=("mughees2023_wind", "mughees2023_solar"),
    ),
    Listing(
        "s2sae_shallow",
        "windzoo.models.mughees2023",
        "Baseline: `s2sae_bilstm` with two layers on each side.",
        citation=_MUGHEES2023,
        presets=("mughees2023_wind", "mughees2023_solar"),
    ),
    Listing(
        "s2sae_lstm",
        "windzoo.models.mughees2023",
        "Baseline: `s2sae_bilstm` with LSTMs that read forwards only.",
        citation=_MUGHEES2023,
        presets=("mughees2023_wind", "mughees2023_solar"),
    ),
    Listing(
        "s2sae_gru",
        "windzoo.models.mughees2023",
        "Baseline: `s2sae_bilstm` with GRUs that read forwards only.",
        citation=_MUGHEES2023,
        presets=("mughees2023_wind", "mughees2023_solar"),
    ),
    Listing(
        "rnn",
        "windzoo.models.plain",
        "Baseline: a recurrent layer with no gates.",
        presets=("he_fu2022",),
    ),
    Listing(
        "lstm",
        "windzoo.models.plain",
        "Baseline: one LSTM.",
        presets=("he_fu2022", "he_ma2022", "mathenge2023"),
    ),
    Listing(
        "bilstm",
        "windzoo.models.plain",
        "Baseline: one LSTM that reads the window forwards, and one that reads it backwards.",
        presets=("he_ma2022", "mathenge2023"),
    ),
    Listing(
        "mlp",
        "windzoo.models.plain",
        "Baseline: one hidden layer over the whole window, the classic back-propagation network.",
        presets=("mansoury2023",),
    ),
    Listing(
        "dlinear",
        "windzoo.models.modern.dlinear",
        "Baseline: one linear layer on the target's moving average, and one on the remainder.",
        citation=_ZENG2023,
    ),
    Listing(
        "tcn",
        "windzoo.models.modern.tcn",
        "Baseline: dilated causal convolutions, in as many residual blocks as span the window.",
        citation=_BAI2018,
    ),
    Listing(
        "tide",
        "windzoo.models.modern.tide",
        "Baseline: a dense encoder and decoder, which read the history and the known variables.",
        citation=_DAS2023,
    ),
    Listing(
        "nhits",
        "windzoo.models.modern.nhits",
        "Baseline: stacked MLPs that forecast from coarse to fine, each on what the last one left.",
        citation=_CHALLU2023,
    ),
    Listing(
        "patchtst",
        "windzoo.models.modern.patchtst",
        "Baseline: a Transformer whose tokens are patches of the target's history.",
        citation=_NIE2023,
    ),
    Listing(
        "ridge",
        "windzoo.baselines.learned",
        "Ridge regression for each step, on recent history, the calendar and known variables.",
        is_network=False,
    ),
    Listing(
        "boosted_trees",
        "windzoo.baselines.learned",
        "Gradient-boosted trees that start from the ridge forecast and learn what it misses.",
        is_network=False,
    ),
    Listing(
        "elm",
        "windzoo.baselines.learned",
        "An extreme learning machine: a random hidden layer, and a linear output.",
        citation=_BASELINE_OF_MANSOURY2023,
        is_network=False,
    ),
    Listing(
        "svr",
        "windzoo.baselines.learned",
        "Support vector regression with a Gaussian kernel.",
        citation=_BASELINE_OF_HE_MA2022,
        presets=("he_ma2022",),
        is_network=False,
    ),
    Listing(
        "decision_tree",
        "windzoo.baselines.learned",
        "One regression tree.",
        citation=_BASELINE_OF_HE_MA2022,
        presets=("he_ma2022",),
        is_network=False,
    ),
    Listing(
        "random_forest",
        "windzoo.baselines.learned",
        "A random forest.",
        citation=_BASELINE_OF_HE_MA2022,
        presets=("he_ma2022",),
        is_network=False,
    ),
    Listing(
        "physical",
        "windzoo.baselines.untrained",
        "A power curve or pvlib's panels on the weather forecast. It needs no history.",
        is_network=False,
    ),
    Listing(
        "climatology",
        "windzoo.baselines.references",
        "Each site's mean for the time of day and the season.",
        is_network=False,
    ),
    Listing(
        "persistence",
        "windzoo.baselines.references",
        "The latest measurement, held. Where there is none, climatology.",
        is_network=False,
    ),
    Listing(
        "yesterday",
        "windzoo.baselines.references",
        "The same time of day, on the latest day that has it. Where none has, climatology.",
        is_network=False,
    ),
    Listing(
        "blend",
        "windzoo.baselines.references",
        "Persistence that fades into the mean, by a weight fitted for each step.",
        is_network=False,
    ),
)


def listings() -> list[Listing]:
    """The built-in models, networks first."""
    return list(_INDEX)
