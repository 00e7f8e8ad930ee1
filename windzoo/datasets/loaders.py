"""One loader for each data set. Each gives its columns short names and hands them to `read`."""

from __future__ import annotations

import warnings
from dataclasses import replace

import pandas as pd

from windzoo import sample
from windzoo.data.plant import Plant
from windzoo.datasets import sources
from windzoo.reading.read import read
from windzoo.support.errors import WindzooWarning, unknown
from windzoo.support.files import PathLike
from windzoo.support.spans import Span

# Latitude and longitude [degrees], from configs/curation/nz_wind_farms.csv of
# github.com/ellyess/PyVWF at commit 337f452e. The two Tararua entries, twf, share one point there.
_NZ_FARMS = {
    "mill_creek": (-41.212, 174.739),
    "te_apiti": (-40.296, 175.808),
    "te_rere_hau": (-40.388, 175.724),
    "te_uku": (-37.878, 174.963),
    "turitea": (-40.441, 175.671),
    "twf_12": (-40.346, 175.780),
    "twf_3": (-40.346, 175.780),
    "waipipi": (-39.783, 174.550),
    "west_wind": (-41.276, 174.660),
    "white_hill": (-45.753, 168.272),
}
# ECMWF's numbers of the variables in GEFCom2014's solar track.
_ECMWF_PARAMETERS = (78, 79, 134, 157, 164, 165, 166, 167, 169, 175, 178, 228)
_KW_PER_MW = 1000


def la_haute_borne() -> Plant:
    """The bundled sample of ENGIE's La Haute Borne wind farm (Etalab Open Licence 2.0).

    Four turbines of 2,050 kW at 10 minutes, with wind speed, direction and temperature. It holds
    January to March 2014 and January 2015; the months between them are missing.
    """
    return read(sample.SCADA, **sample.OPTIONS)


def la_haute_borne_extended(step: Span = "1h") -> Plant:
    """The same wind farm for all of 2014 and the first half of 2015. It is bundled too.

    Like any real export it has faults: gaps, outages, a frozen and a broken thermometer, and an
    hour that is repeated each March. Each touches under 1% of the rows. They are handled as in any
    plant, with no warning.

    Args:
        step: The length of the intervals that are averaged. The records' own is `"10min"`.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* stamps are repeated", WindzooWarning)
        plant = read(sample.EXTENDED_SCADA, step=step, **sample.OPTIONS)
    return replace(plant, faults_known=True)


def la_haute_borne_full(folder: PathLike | None = None) -> Plant:
    """All of 2014 and 2015 at La Haute Borne, read as the sample is (Etalab Open Licence 2.0).

    Args:
        folder: Holds the file under `la_haute_borne/`. If not, the file is downloaded.
    """
    return read(sources.LA_HAUTE_BORNE.fetch(folder), **sample.OPTIONS)


def gefcom_wind(folder: PathLike | None = None) -> Plant:
    """GEFCom2014's ten wind farms: hourly power as a share of capacity, 2012 and 2013.

    The known variables are forecasts of the wind's u and v [m/s] at 10 m and 100 m.

    Args:
        folder: Holds the 21 files under `gefcom2014_wind/`. If not, they are downloaded.
    """
    return read(
        [source.fetch(folder) for source in sources.GEFCOM_WIND],
        target="TARGETVAR",
        site="ZONEID",
        known=["U10", "V10", "U100", "V100"],
        capacity=1,
        stamps="end",
        kind="wind",
    )


def gefcom_solar(folder: PathLike | None = None) -> Plant:
    """GEFCom2014's three solar plants: hourly power as a share of capacity, for 27 months.

    It runs from April 2012 to June 2014. The known variables are twelve of ECMWF's forecasts,
    with running totals turned into hourly amounts.

    Args:
        folder: Holds `gefcom2014_solar/gefcom2014-solar.csv`. If not, the file is downloaded.
    """
    return read(
        sources.GEFCOM_SOLAR.fetch(folder),
        target="Power",
        known=[f"VAR{number}" for number in _ECMWF_PARAMETERS],
        stamps="end",
        kind="solar",
    )


def pvod(folder: PathLike | None = None) -> Plant:
    """Seven PV stations in Hebei at 15 minutes, July 2018 to June 2019, with a weather forecast.

    The target is the output as a share of the stated capacity. One station exceeds that, so the
    plant states no ceiling. The data is that of Yao et al. (2021).

    Args:
        folder: Holds the eight files under `pvod/`. If not, they are downloaded.
    """
    facts = pd.read_csv(sources.PVOD_METADATA.fetch(folder), index_col="Station_ID")
    facts = facts.loc[list(sources.PVOD_STATIONS)]
    stations = []
    for station, source in sources.PVOD_STATIONS.items():
        rows = pd.read_csv(source.fetch(folder)).drop_duplicates("date_time")
        stations.append(
            rows.filter(regex="^nwp_").assign(
                time=pd.to_datetime(rows["date_time"], utc=True),
                site=station,
                share=_KW_PER_MW * rows["power"] / facts.loc[station, "Capacity"],
            )
        )
    table = pd.concat(stations, ignore_index=True)
    return read(
        table,
        time="time",
        target="share",
        site="site",
        known=list(table.filter(regex="^nwp_")),
        site_file=facts[["Latitude", "Longitude"]].reset_index(names="site"),
        stamps="start",
        timezone="Asia/Shanghai",
        kind="solar",
    )


def state_grid(folder: PathLike | None = None) -> Plant:
    """Power [MW] of a PV station of 110 MW in China at 15 minutes, 2019 and 2020.

    It is solar site 5 of Chen and Xu (2022), who give no zone or place.

    Args:
        folder: Holds `state_grid/solar_site_5.xlsx`. If not, the file is downloaded.
    """
    table = pd.read_excel(sources.STATE_GRID.fetch(folder), engine="calamine", na_values=["--"])
    return read(
        pd.DataFrame({"time": table.iloc[:, 0], "power": table["Power (MW)"]}),
        time="time",
        target="power",
        stamps="start",
        unit="MW",
        kind="solar",
    )


def al_wind(folder: PathLike | None = None) -> Plant:
    """NREL's AL_WIND_07_12: hourly power [kW] and weather, 2007 to 2012, without 29 February.

    Args:
        folder: Holds `al_wind/AL_WIND_07_12.xlsx`. If not, the file is downloaded.
    """
    weather = ["temperature", "pressure", "wind_speed", "wind_direction"]
    table = pd.read_excel(sources.AL_WIND.fetch(folder), engine="calamine")
    table.columns = pd.Index(["time", *weather, "power"])
    return read(
        table, time="time", target="power", past=weather, stamps="start", unit="kW", kind="wind"
    )


def nrel_golden(folder: PathLike | None = None, *, target: str = "ghi") -> Plant:
    """Hourly measurements at NREL in Golden, Colorado, 1 January to 6 September 2021.

    Stamps are in local standard time, UTC-7.

    Args:
        folder: Holds the file under `nrel_golden/`. If not, the file is downloaded.
        target: `"ghi"`, the global horizontal irradiance [W/m²], or `"wind_speed"` [m/s].
    """
    targets = {"ghi": ("GHI (W/m^2)", "W/m2", "solar"), "wind_speed": ("Wspd (m/s)", "m/s", "wind")}
    if target not in targets:
        raise unknown("target", target, targets)
    column, unit, kind = targets[target]
    table = pd.read_csv(sources.NREL_GOLDEN.fetch(folder), skiprows=1)
    day = pd.to_datetime(table["Date (MM/DD/YYYY)"], format="%m/%d/%Y")
    time = day + pd.to_timedelta(table["Time (HH:MM)"] + ":00")
    measured = time <= "2021-09-07"  # from that morning on, the file is padded with zeros
    return read(
        pd.DataFrame({"time": time, target: table[column]})[measured],
        time="time",
        target=target,
        stamps="end",
        timezone="Etc/GMT+7",
        location=(39.742, -105.179),
        unit=unit,
        kind=kind,
    )


def nz_wind(folder: PathLike | None = None) -> Plant:
    """Half-hourly energy [kWh] of the ten wind farms that ran in New Zealand throughout 2023.

    It is the Electricity Authority's metered output (CC BY 4.0). A farm's connections to the grid
    are added up.

    Args:
        folder: Holds the twelve monthly files under `nz_wind/`. If not, they are downloaded.
    """
    table = pd.concat([pd.read_csv(month.fetch(folder)) for month in sources.NZ_WIND])
    places = pd.DataFrame.from_dict(_NZ_FARMS, orient="index", columns=["latitude", "longitude"])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* as the meters of one plant", WindzooWarning)
        return read(
            table[table["Gen_Code"].isin(places.index)],
            site="Gen_Code",
            site_file=places.reset_index(names="site"),
            timezone="Pacific/Auckland",
            unit="kWh",
            kind="wind",
        )


def pv_daily(folder: PathLike | None = None) -> Plant:
    """Daily energy [kWh] of Taipower's Yongan solar plant with weather, 2017 to June 2023.

    Args:
        folder: Holds `pv_daily/yongan.csv`. If not, the file is downloaded.
    """
    weather = {
        "Temperature": "temperature",
        "RH": "humidity",
        "Precp": "precipitation",
        "SunShine": "sunshine",
        "Cloud Amount": "cloud_cover",
    }
    names = {"date": "date", "degree": "energy", **weather}
    table = pd.read_csv(sources.PV_DAILY.fetch(folder), usecols=list(names), na_values=["X"])
    return read(
        table.rename(columns=names).drop_duplicates(),
        time="date",
        target="energy",
        past=list(weather.values()),
        stamps="start",
        unit="kWh",
        kind="solar",
    )


def sdwpf_sample(folder: PathLike | None = None) -> Plant:
    """Two days of power [kW] and wind speed of the 134 turbines of the KDD Cup 2022.

    The file numbers its days and has no dates: day 1 is laid on 1 January 2000.

    Args:
        folder: Holds the two files under `sdwpf_sample/`. If not, they are downloaded.
    """
    table = pd.read_csv(sources.SDWPF_POWER.fetch(folder))
    day = pd.to_datetime(table["Day"] - 1, unit="D", origin="2000-01-01")
    time = day + pd.to_timedelta(table["Tmstamp"] + ":00")
    return read(
        table[["TurbID", "Patv", "Wspd"]].assign(time=time),
        time="time",
        target="Patv",
        site="TurbID",
        past=["Wspd"],
        site_file=sources.SDWPF_SITES.fetch(folder),
        stamps="start",
        unit="kW",
        kind="wind",
    )
