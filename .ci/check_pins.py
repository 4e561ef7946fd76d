"""Ask pip whether every pin has a wheel on each platform: ``python .ci/check_pins.py [3.11]``."""

import subprocess
import sys
import tempfile
from pathlib import Path

from packaging.requirements import Requirement

GLIBC = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 35))]
PLATFORMS = {
    ("linux", "aarch64"): [f"{name}_aarch64" for name in GLIBC],
    ("darwin", "x86_64"): ["macosx_13_0_x86_64"],
    ("darwin", "arm64"): ["macosx_14_0_arm64"],
    ("win32", "AMD64"): ["win_amd64"],
}


def has_wheels(system: str, machine: str, python: str) -> bool:
    # pip evaluates markers for the machine that it runs on, whatever --platform says.
    environment = {
        "sys_platform": system,
        "os_name": "nt" if system == "win32" else "posix",
        "platform_machine": machine,
        "python_version": python,
        "python_full_version": f"{python}.9",
    }
    lines = (Path(__file__).parents[1] / "constraints.txt").read_text().splitlines()
    pins = [
        f"{pin.name}{pin.specifier}"
        for pin in map(Requirement, lines)
        if pin.marker is None or pin.marker.evaluate(environment)
    ]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "-d", folder]
        command += ["--only-binary=:all:", "--python-version", f"{python}.9"]
        command += [f"--platform={tag}" for tag in PLATFORMS[system, machine]]
        return subprocess.call([*command, *pins]) == 0


if __name__ == "__main__":
    version = sys.argv[1] if len(sys.argv) > 1 else "3.11"
    results = {platform: has_wheels(*platform, version) for platform in PLATFORMS}
    for platform, found in results.items():
        print(*platform, "has every wheel" if found else "lacks a wheel")
    sys.exit(not all(results.values()))
