"""Runs JavaScript files in an engine. Each gives None if it ran to its end, and otherwise its error."""

import html
import json
import os
import re
import shutil
import subprocess

from tests.outside import absent


def _program(name, package):
    return shutil.which(name) or absent(f"{name} is missing; on Debian: apt-get install {package}")


def node(path):
    done = subprocess.run([_program("node", "nodejs"), path], capture_output=True, text=True, timeout=120)
    return re.search(r"^\w*Error\b.*", done.stderr, re.MULTILINE)[0] if done.returncode else None


def chromium(paths, scratch):
    texts = json.dumps([path.read_text("utf-8") for path in paths]).replace("<", "\\u003c")
    run = "(text) => { try { new Function(text)(); return null; } catch (error) { return String(error); } }"
    page = scratch / "page.html"
    page.write_text(f"<body><script>document.body.textContent = JSON.stringify({texts}.map({run}))</script>")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    flags += [
        "--no-first-run",
        f"--user-data-dir={scratch / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    command = [_program("chromium", "chromium"), *flags, "--dump-dom", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search("<body>(.*)</body>", shown, re.DOTALL)[1]))
