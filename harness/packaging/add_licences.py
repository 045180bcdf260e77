"""add_licences.py WHEEL: adds the licence texts of the libraries that a repaired wheel carries.

They are the texts that Debian installs with each library.
"""

import re
import subprocess
import sys
import tempfile
from importlib.metadata import files
from pathlib import Path

COMPILED_IN = (
    "CLI/CLI.hpp",
    "boost/version.hpp",
    "eigen3/Eigen/Core",
    "fast_float/fast_float.h",
    "gnuplot-iostream.h",
    "nlohmann/json.hpp",
    "toml++/toml.h",
    "xxhash.h",
    "fmt/core.h",
)
"""A header of each library whose code may be in the module itself."""


def package_of(pattern: str) -> str:
    """The Debian package that has installed the file."""
    found = subprocess.run(["dpkg-query", "--search", pattern], capture_output=True, text=True)
    if found.returncode != 0:
        sys.exit(f"no Debian package has {pattern}, so its licence is not known")
    return found.stdout.partition(":")[0]


def licence_texts(libraries: list[Path]) -> dict[str, str]:
    """By the name of a file. auditwheel has put a hash into the name of each library."""
    packages = {package_of("/usr/include/" + header) for header in COMPILED_IN}
    packages |= {package_of("*/" + re.sub(r"-[0-9a-f]{8}\.", ".", library.name)) for library in libraries}
    texts = {name: Path("/usr/share/doc", name, "copyright").read_text() for name in packages}
    # For the common licences, such a text only refers to a file of the system.
    common = set(re.findall(r"/usr/share/common-licenses/([\w.-]*\w)", " ".join(texts.values())))
    texts |= {name: Path("/usr/share/common-licenses", name).read_text() for name in common}
    texts["pybind11"] = next(file for file in files("pybind11") or [] if file.name == "LICENSE").read_text()
    return texts


def main(wheel: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, "-m", "wheel", "unpack", wheel, "--dest", scratch], check=True)
        (root,) = Path(scratch).iterdir()
        folder = next(root.glob("*.dist-info")) / "licenses"
        folder.mkdir(exist_ok=True)
        for name, text in licence_texts(list(root.glob("*.libs/*"))).items():
            (folder / f"{name}.txt").write_text(text)
        subprocess.run([sys.executable, "-m", "wheel", "pack", root, "--dest-dir", wheel.parent], check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
