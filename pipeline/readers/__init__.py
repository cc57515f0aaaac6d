"""Everything that reads input files. Bad input raises one `InputError` that lists every problem found.

`model_file` reads the model and `open_psa` fault trees. `tables` turns files and frames into text cells, from which
`data` takes probabilities and rates, and `logs` estimates them. `run_data` gives each component its behaviour on each
date, and `system_reader` joins all this.
"""

from .input_files import find_models
from .options import ReadOptions, SystemInput
from .system_reader import read_model, read_system

__all__ = ["ReadOptions", "SystemInput", "find_models", "read_model", "read_system"]
