"""Data sets, each as a `Plant`. Only La Haute Borne's samples and a simulation need no files."""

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
from windzoo.datasets.simulated import simulated_plant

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
    "simulated_plant",
    "state_grid",
]
