"""Writes docs/validation.md, and the fits behind the simulated silicates."""

import sys
from pathlib import Path

from tools import measured
from tools.docs import replace_block
from tools.validation import scores, silicates
from tools.validation.relab import chondrite_fit, relab_fits
from tools.validation.tables import report

if not (measured.DATA / "minerals").is_dir():
    sys.exit("Validation needs the measured files in ../shared/data.")
tables = Path(__file__).parents[2] / "bandwidgets" / "examples" / "tables"
relab_fits(measured.DATA / "relab").to_csv(tables / "relab_fits.csv", index=False)
chondrite_fit().to_csv(tables / "chondrite_fit.csv", index=False)
text = report()
replace_block("validation.md", text)
print(text)
text = scores.report()
replace_block("validation.md", text, "scores")
print(text)
text = silicates.report()
replace_block("validation.md", text, "silicates")
print(text)
