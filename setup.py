"""Installs the four top folders as `tradeat.*`, and compiles the hot path where it can.

Editable installs stay pure Python. `python setup.py stage` only makes the copy that lint reads.
TRADEAT_COMPILE=0 never compiles; TRADEAT_COMPILE=1 fails rather than fall back.
"""

import os
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

FOLDERS = ("gateway", "matching", "marketdata", "config")
STAGE = Path("build/stage/tradeat")
COMPILE = os.environ.get("TRADEAT_COMPILE")
HOT = (
    "config/build.py",
    "matching/**/*.py",
    "marketdata/{calendar,cells,conditions,nbbo,nbbo_changes,prices,stamps,table}.py",
    "marketdata/{taq,taq_cells,taq_file,taq_nbbo,taq_rows}.py",
    "gateway/{exchange,base/clock}.py",
    "gateway/sweeps/{checker,displayed}.py",
    "gateway/ticker_plant/{bars,depth,history,plant,series,ticker}.py",
    "gateway/fix/acceptor.py",
    "gateway/fix/order_entry/{application,orders,reports,spelling,tickets}.py",
    "gateway/fix/sessions/{context,outbound,output,registry,session,store}.py",
    "gateway/fix/transport/{connection,poller,turns,writer}.py",
    "gateway/fix/wire/{codec,message,rejects,scanner}.py",
    "gateway/journal/{files,frames,packer,tape}.py",
    "gateway/markets/{recorded,replay}.py",
    "gateway/web/feeds/{encoder,json_text,native_events}.py",
)
# These define msgspec Structs or tables of text, which mypyc cannot compile or make faster.
INTERPRETED = (
    "matching/commands.py",
    "matching/events.py",
    "matching/books/history.py",
    "matching/queries.py",
    "matching/tables/instructions.py",
    "matching/tables/reasons.py",
    "matching/rows.py",
    "matching/tables/wording.py",
)


def packages():
    """Not `tradeat` itself, which would ship every script at the root."""
    below = [
        f"{top}.{sub}"
        for top in FOLDERS
        for sub in find_namespace_packages(top, exclude=["*__pycache__"])
    ]
    return [f"tradeat.{name}" for name in (*FOLDERS, *below)]


def add_root_files(package):
    """Never committed: with `__init__.py` at the root, pytest cannot import `tests`."""
    (package / "__init__.py").write_text("from .config import __version__ as __version__\n")
    (package / "py.typed").touch()


def stage():
    """A copy under the real name, for tools that take a module's name from its folders."""
    shutil.rmtree(STAGE, ignore_errors=True)
    for top in FOLDERS:
        shutil.copytree(top, STAGE / top, ignore=shutil.ignore_patterns("__pycache__"))
    add_root_files(STAGE)


class WithRootFiles(build_py):
    def run(self):
        if self.editable_mode:
            return super().run()
        package = Path(self.build_lib, "tradeat")
        shutil.rmtree(package, ignore_errors=True)  # or files that have moved would still ship
        super().run()
        add_root_files(package)


def has_compiler():
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "").split()
    headers = Path(sysconfig.get_path("include"), "Python.h")
    return headers.exists() and (not compiler or shutil.which(compiler[0]))


def expand(pattern):
    head, _, rest = pattern.partition("{")
    names, _, tail = rest.partition("}")
    return [head + name + tail for name in names.split(",")]


def files(patterns):
    """A pattern that finds nothing is a file that has moved, and would silently run slower."""
    found = {each: set(STAGE.glob(each)) for pattern in patterns for each in expand(pattern)}
    assert all(found.values()), [each for each in found if not found[each]]
    return {path for paths in found.values() for path in paths if path.name != "__init__.py"}


def fall_back(error):
    if COMPILE == "1":
        raise error
    print(f"installing as pure Python, since compiling failed: {error}")


def extensions():
    if "bdist_wheel" in sys.argv and COMPILE != "0" and (COMPILE == "1" or has_compiler()):
        try:
            return translate()
        except (Exception, SystemExit) as error:  # mypyc may not know a newer Python
            fall_back(error)
    return []


def translate():
    from mypyc.build import mypycify

    stage()
    paths = files(HOT) - files(INTERPRETED)
    # The build's environment lacks most of our libraries, and CI has checked the types already.
    lenient = ["--ignore-missing-imports", "--follow-imports=silent", "--config-file="]
    found = mypycify(
        [*lenient, *sorted(map(str, paths))],
        group_name="tradeat.hot",
        opt_level="2",
        debug_level="0",
        multi_file=True,
    )
    for extension in found:
        extension.include_dirs = [*extension.include_dirs, "build/tradeat"]
        if sys.platform == "linux":  # call directly, not through the linker's tables
            flags = ["-fvisibility=hidden", "-fno-plt"]
            extension.extra_compile_args = [*extension.extra_compile_args, *flags]
    return found


class AllOrNothing(build_ext):
    """Compiled modules call each other directly, so half of them would be no use."""

    def build_extensions(self):
        compile_files = self.compiler.compile

        def on_every_core(sources, **options):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                made = pool.map(lambda source: compile_files([source], **options), sources)
                return [each for objects in made for each in objects]

        if os.name != "nt":  # MSVC's wrapper is not safe in threads
            self.compiler.compile, self.parallel = on_every_core, True
        super().build_extensions()

    def run(self):
        try:
            super().run()
        except Exception as error:
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            fall_back(error)


if sys.argv[1:] == ["stage"]:
    stage()
else:
    steps = {"build_ext": AllOrNothing, "build_py": WithRootFiles}
    setup(packages=packages(), ext_modules=extensions(), cmdclass=steps)
