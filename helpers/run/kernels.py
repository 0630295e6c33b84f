"""A kernel that is the Python running this command, with this package, whatever the user's setup says."""

import sys

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from helpers.files.resources import PACKAGE

# The working folder goes last on the path: a user's modules import, but their helpers.py is not taken for ours.
LAUNCH = """
import os, sys
os.environ["TQDM_DISABLE"] = "1"  # nobody watches the bars, and they would be stored
os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # or the debugger, which is not used, prints a warning
from ipykernel.kernelapp import launch_new_instance
sys.path += [sys.argv.pop(1), ""]
launch_new_instance()
"""
OPTIONS = ["--IPKernelApp.ignore_cwd=True", "--IPKernelApp.log_level=CRITICAL"]


class OwnKernel(AsyncKernelManager):
    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-P", "-c", LAUNCH, str(PACKAGE.parent), "-f", "{connection_file}", *OPTIONS]
        return KernelSpec(argv=command, language="python")
