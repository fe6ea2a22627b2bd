"""Lets the matrix's environments share the bytecode of their libraries: python share_bytecode.py FOLDER

Compiling it anew in each of them took most of the matrix's time. Python checks every cached file
against its source, so sharing can give no wrong result.
"""

import contextlib
import os
import sys
import sysconfig
from pathlib import Path

libraries, shared = Path(sysconfig.get_path("purelib")), Path(sys.argv[1])
for folder, subfolders, files in os.walk(libraries):
    subfolders[:] = [name for name in subfolders if name not in ("__pycache__", "tests")]
    if any(name.endswith(".py") for name in files):
        cache = shared / Path(folder).relative_to(libraries) / "__pycache__"
        cache.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(OSError):  # it has a cache already, or the system allows no links
            Path(folder, "__pycache__").symlink_to(cache, target_is_directory=True)
