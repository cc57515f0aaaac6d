"""The wheel has everything, and works away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

from support import ROOT

FOLDERS = {"pipeline": "levelwise", **{name: f"levelwise/{name}" for name in ("cli", "data", "flows", "sql")}}


def test_the_wheel_runs_an_example_outside_the_checkout(tmp_path):
    def run(*arguments):
        return subprocess.run(arguments, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout

    source, uv = tmp_path / "source", Path(sys.executable).with_name("uv")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    expected = {
        f"{package}/{path.relative_to(source / folder)}"
        for folder, package in FOLDERS.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    run(
        uv,
        "build",
        "--quiet",
        "--offline",
        "--wheel",
        "--no-build-isolation",
        "--python",
        sys.executable,
        "-o",
        ".",
        source,
    )
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
    shutil.rmtree(source)

    # The new environment borrows only the dependencies. A path in a .pth file brings none of that folder's own .pth
    # files with it, so the editable install stays out of sight.
    run(sys.executable, "-m", "venv", "--without-pip", "fresh")
    python, levelwise = (tmp_path / "fresh" / "bin" / name for name in ("python", "levelwise"))
    run(uv, "pip", "install", "--quiet", "--offline", "--no-deps", "--python", python, wheel)
    (packages,) = tmp_path.glob("fresh/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    assert run(python, "-c", "import levelwise; print(levelwise.__file__)").startswith(str(packages))
    run(levelwise, "init", "oil-supply")
    assert "99.999775%" in run(levelwise, "run", "oil-supply", "--direct", "--report", "reports")
    assert "<svg" in (tmp_path / "reports" / "oil-supply.html").read_text()
