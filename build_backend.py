"""setuptools, with a step that compiles the kernels into every wheel but an editable one."""

import platform
import shutil
import sys
import sysconfig
import tomllib
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py
from setuptools.command.egg_info import egg_info

_PROJECT = tomllib.loads(Path(__file__).with_name("pyproject.toml").read_text("utf-8"))["project"]
_COMPILER = _PROJECT["optional-dependencies"]["numba"]
_KERNELS_IMPORT = "llvmlite", "numpy", "python-flint", "scipy", "threadpoolctl"
_editable = False


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    needed = [line for line in _PROJECT["dependencies"] if line.startswith(_KERNELS_IMPORT)]
    return needed + _COMPILER


def prepare_metadata_for_build_editable(*arguments: Any, **options: Any) -> str:
    global _editable
    _editable = True
    return build_meta.prepare_metadata_for_build_editable(*arguments, **options)


def build_editable(*arguments: Any, **options: Any) -> str:
    global _editable
    _editable = True
    return build_meta.build_editable(*arguments, **options)


class EggInfo(egg_info):
    def run(self) -> None:
        if _editable:  # It compiles on demand. PEP 660 lets it ask for what that needs.
            metadata = self.distribution.metadata
            metadata.install_requires = [*self.distribution.install_requires, *_COMPILER]
        super().run()


class BuildPy(build_py):
    def run(self) -> None:
        if self.editable_mode:
            return super().run()
        from fastevalhss.core.native.build import ship

        shutil.rmtree(self.build_lib, ignore_errors=True)  # It may hold files that are now gone.
        super().run()
        ship(Path(self.build_lib))


class BdistWheel(bdist_wheel):
    def finalize_options(self) -> None:
        self.distribution.has_ext_modules = lambda: not _editable
        super().finalize_options()

    def get_tag(self) -> tuple[str, str, str]:
        python, abi, system = super().get_tag()
        if _editable or sysconfig.get_config_var("Py_GIL_DISABLED"):
            return python, abi, system
        if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
            # Nothing is linked. The code asks the process for a few old functions of libc and libm.
            system = system.replace("linux", "manylinux_2_17", 1)
        return "cp311", "abi3", system
