"""Everything that reads input files. Bad input raises one `InputError` that lists every problem found.

`model_file` reads the TOML model and `open_psa` fault trees. `tables` turns CSV, xlsx and Parquet into text cells,
from which `data` takes probabilities and rates, and `logs` estimates them. `system` joins these.
"""

from .input_files import find_models
from .options import ReadOptions, SystemInput
from .system_reader import read_model, read_system

__all__ = ["ReadOptions", "SystemInput", "find_models", "read_model", "read_system"]
