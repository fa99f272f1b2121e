from phes.pipeline.plan import GUIDE, as_setting
from phes.pipeline.rules import Wiring
from phes.pipeline.setting import Setting

wiring = Wiring(workflow, config)
plan, execute = wiring.plan, wiring.execute
RESULTS = plan.results
ANSWERS = f"{RESULTS}/solves/.answers"
REPLAYED = f"{RESULTS}/appraisal/.answers"
SMALL = {"mem_mb": 1000, "runtime": 15}


wildcard_constraints:
    model=r"\w+",
    name=r"[\w.-]+",
    study=r"[\w-]+",
    batch="b[01]*",
    number=r"\d+",
    cluster="normal|drought|flood",


def reported(path, category, **labels):
    """An output that the report shows, with its job's `caption`."""
    return report(
        path, caption=str(GUIDE.with_name("caption.rst")), category=category, labels=labels
    )


def figure_files(stem, category, **labels):
    return {"png": reported(f"{stem}.png", category, **labels), "pdf": f"{stem}.pdf"}


def table_files(stem, category, **labels):
    files = {suffix: f"{stem}.{suffix}" for suffix in ("csv", "md", "tex")}
    return files | {"html": reported(f"{stem}.html", category, **labels)}
