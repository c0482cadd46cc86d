"""Writes the papers' numbers beside ours into docs/validation.md, and the fits behind the simulated silicates."""

import sys
from pathlib import Path

from tests import measured
from tests.docs import replace_block
from tests.validation import scores, silicates
from tests.validation.relab import chondrite_fit, relab_fits
from tests.validation.tables import report

if not (measured.DATA / "minerals").is_dir():
    sys.exit("Validation needs the measured files in ../shared/data.")
tables = Path(__file__).parents[2] / "bandwidgets" / "examples" / "tables"
relab_fits(measured.DATA / "relab").to_csv(tables / "relab_fits.csv", index=False)
chondrite_fit().to_csv(tables / "chondrite_fit.csv", index=False)
replace_block("validation.md", text := report())
print(text)
replace_block("validation.md", text := scores.report(), "scores")
print(text)
replace_block("validation.md", text := silicates.report(), "silicates")
print(text)
