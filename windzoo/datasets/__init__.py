"""Real data sets, each as a `Plant`. Only the La Haute Borne sample ships with windzoo."""

from windzoo.datasets.loaders import (
    al_wind,
    gefcom_solar,
    gefcom_wind,
    la_haute_borne,
    la_haute_borne_extended,
    la_haute_borne_full,
    nrel_golden,
    nz_wind,
    pv_daily,
    pvod,
    sdwpf_sample,
    state_grid,
)

__all__ = [
    "al_wind",
    "gefcom_solar",
    "gefcom_wind",
    "la_haute_borne",
    "la_haute_borne_extended",
    "la_haute_borne_full",
    "nrel_golden",
    "nz_wind",
    "pv_daily",
    "pvod",
    "sdwpf_sample",
    "state_grid",
]
