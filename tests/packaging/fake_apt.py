"""Plays apt-get and apt-cache. Usage: fake_apt.py FOLDER ARGUMENT...

FOLDER holds one file for each Debian version in the index; an empty one answers 404.
"""

import sys
from pathlib import Path

folder, arguments = Path(sys.argv[1]), sys.argv[2:]
options = dict(word[2:].split("=", 1) for word in arguments if word.startswith("-o"))

if "indextargets" in arguments:
    print("file:/vendor/debian/\nfile:/debian-security/\nfile:/other/\nfile:/mirror/debian/")
    sys.exit()

for name in ("Dir::Etc::SourceList", "Dir::Etc::SourceParts", "Dir::State::Lists", "Dir::Cache"):
    if Path(options[name]).parent.resolve() != Path.cwd().resolve():
        sys.exit(f"E: {name} is not private")
entry = Path(options["Dir::Etc::SourceList"]).read_text()
if not entry.startswith("deb-src [signed-by=") or " file:/mirror/debian/ sid main" not in entry:
    sys.exit("E: The repository does not have a Release file.")

if "showsrc" in arguments:
    for package in folder.iterdir():
        print(f"Package: expat\nVersion: {package.name}\nStandards-Version: 4.7.2\n")
elif "source" in arguments:
    version = arguments[-1].removeprefix("expat=")
    data = (folder / version).read_bytes() or sys.exit("E: Failed to fetch: 404 Not Found")
    Path(f"expat_{version.split('-')[0]}.orig.tar.gz.asc").write_text("a signature")
    Path(f"expat_{version.split('-')[0]}.orig.tar.gz").write_bytes(data)
