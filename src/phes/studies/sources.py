"""The config's `rivers`, `markets` and `downloads`: where parameters come from."""

import glob
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from phes.errors import InputError
from phes.locations import BUILT_IN, NYISO_URL, USGS_URL
from phes.parameters import ClusterName
from phes.studies.fields import NotNegative, Section, Years

MOST_FLOW_STATES = 50


def _gauge(value: Any) -> Any:
    # Eight digits and a leading zero: a bare number has probably lost it.
    if isinstance(value, int) and not isinstance(value, bool):
        value = str(value)
    if not (
        isinstance(value, str) and value.isascii() and value.isdigit() and 8 <= len(value) <= 15
    ):
        raise ValueError('a gauge number has 8 to 15 digits, leading zero included: "01357500"')
    return value


def _rising(states: list[float]) -> list[float]:
    if not 2 <= len(states) <= MOST_FLOW_STATES or states != sorted(set(states)):
        raise ValueError(f"give 2 to {MOST_FLOW_STATES} flows in rising order")
    return states


def _address(url: str) -> str:
    if not url.startswith(("http://", "https://")):
        raise ValueError("an address starts with http:// or https://")
    return url.rstrip("/")


def _folder(path: str) -> str:
    if not path.strip() or set(path) & set("{}<>\0\n"):
        raise ValueError("give a folder's path, without {} or <>")
    if any(part.exists() and not part.is_dir() for part in (Path(path), *Path(path).parents)):
        raise ValueError("that is a file, and a folder is needed")
    return Path(path).expanduser().as_posix()


Label = Annotated[str, BeforeValidator(lambda v: str(v) if type(v) is int else v)]
States = Annotated[list[NotNegative], AfterValidator(_rising)]
Address = Annotated[str, AfterValidator(_address)]
Folder = Annotated[str, AfterValidator(_folder)]


def _option(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


class Downloads(Section):
    folder: Folder = _option("Where downloads are kept.", "data/raw")
    usgs_url: Address = _option("USGS's OGC API.", USGS_URL)
    nyiso_url: Address = _option("NYISO's public archive.", NYISO_URL)


class _Source(Section):
    kind: ClassVar[str]
    service_key: ClassVar[str]

    file: str | None = _option("A record on disk. For a market it may be a pattern.")
    parameters: str | None = _option("A parameter file from an earlier fit.")
    simulate: str | None = _option("A built-in name, whose parameters a record is drawn from.")
    years: Years | None = _option("The first and last year to fit.")
    column: Label | None = _option("The column of values, where a table has several.")
    date_order: Literal["day-first", "month-first"] | None = _option("For ambiguous dates.")
    decimal: Literal[".", ","] | None = _option("For ambiguous numbers.")

    @property
    def service(self) -> str | None:
        """The gauge or zone to download, if the record is not a file."""
        return getattr(self, self.service_key)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        origins = ["file", self.service_key, "parameters", "simulate"]
        if len(given := [key for key in origins if getattr(self, key)]) != 1:
            raise ValueError(f"give exactly one of the keys {', '.join(origins)}")
        if (self.service or self.simulate) and self.years is None:
            raise ValueError(f"key 'years' is required with '{given[0]}', such as [2000, 2019]")
        if self.simulate and self.simulate not in BUILT_IN[self.kind]:
            raise ValueError(f"key 'simulate' takes one of {', '.join(BUILT_IN[self.kind])}")
        if self.parameters and (extra := self.model_fields_set - {"parameters"}):
            raise ValueError(f"key '{min(extra)}' does nothing beside 'parameters'. Remove it")
        return self

    def local_files(self, where: str) -> list[Path]:
        """The user's own files for this entry, which must exist."""
        key = "file" if self.file else "parameters"
        if not (text := getattr(self, key)):
            return []
        path = Path(text).expanduser()
        found = [path] if path.is_file() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        if not (found := [file for file in found if file.is_file()]):
            raise InputError(
                f"{where}: key '{key}': no file matches {text!r}. "
                "Paths are relative to the working folder."
            )
        if len(found) > 1 and (self.parameters or self.kind == "rivers"):
            raise InputError(f"{where}: key '{key}' matches {len(found)} files. Name one.")
        return found


class RiverSource(_Source):
    kind: ClassVar[str] = "rivers"
    service_key: ClassVar[str] = "usgs"

    usgs: Annotated[str, BeforeValidator(_gauge)] | None = _option("A USGS gauge to download.")
    unit: Literal["m3/s", "ft3/s"] | None = _option("Needed where the file does not say.")
    site: Label | None = _option("The site, where a file has several.")
    series: Label | None = _option("The series, where a site has several.")
    states_m3s: States | dict[ClusterName, States] | None = _option("The chain's states.")
    pairs: Literal["adjacent", "joined"] = _option("Which days the AR(1) pairs up.", "adjacent")


class MarketSource(_Source):
    kind: ClassVar[str] = "markets"
    service_key: ClassVar[str] = "nyiso"

    nyiso: str | None = _option("A NYISO zone to download.")
    zone: Label | None = _option("The zone, where a file has several.")
    timezone: str | None = _option("The market's time zone, such as Europe/Oslo.")
    averaging: Literal["time-weighted", "stamps"] = _option("How hours are made.", "time-weighted")
    price_model: Literal["dissertation", "empirical"] = _option("What is fitted.", "dissertation")


Source = RiverSource | MarketSource
SOURCES: dict[str, type[Source]] = {"rivers": RiverSource, "markets": MarketSource}
