"""Runs programs in processes of their own, and pays only once for the imports that they share."""

import marshal
import os
import subprocess
import sys
import tempfile
from pathlib import Path

TIMEOUT = 600
SERVER = Path(__file__).with_name("fork_server.py")


class Python:
    """An interpreter that has imported `modules`. Each program gets a fork of it, or a new one."""

    def __init__(self, modules, *options, env=None):
        self.command = [sys.executable, *options]
        self.env = dict(os.environ if env is None else env)
        self.server = None
        if sys.platform == "linux":
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            command = [*self.command, SERVER, str(TIMEOUT), *modules.split()]
            self.server = subprocess.Popen(command, env=self.env, **pipes)

    def __enter__(self):
        return self

    def __exit__(self, *details):
        if self.server:
            self.server.communicate()

    def run(self, *arguments, cwd=".", **variables):
        """Takes a script, or `-c` and a source. The `variables` come too late for the start-up."""
        arguments = [*map(str, arguments)]
        if not self.server:
            how = {"capture_output": True, "text": True, "timeout": TIMEOUT}
            env = self.env | variables
            return subprocess.run([*self.command, *arguments], cwd=cwd, env=env, **how)
        with tempfile.TemporaryDirectory() as folder:
            outputs = [os.path.join(folder, name) for name in ("out", "err")]
            marshal.dump((arguments, os.path.abspath(cwd), variables, outputs), self.server.stdin)
            self.server.stdin.flush()
            status = marshal.load(self.server.stdout)
            texts = [Path(path).read_text(encoding="utf-8") for path in outputs]
        return subprocess.CompletedProcess(arguments, status, *texts)
