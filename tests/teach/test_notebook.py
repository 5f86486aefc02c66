"""Results and the stepping page in a notebook. The example runs in a real kernel and is shown in Chromium."""

import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

import relwat
from tests.outside import ROOT
from tests.teach.scripts import HOSTILE, LESSONS


@pytest.fixture
def cell(browser):
    """Shows a cell's HTML, which must log no error."""
    tab, errors = browser.new_page(), []
    tab.on("pageerror", errors.append)

    def show(html):
        tab.set_content(html)
        return tab

    yield show
    tab.close()
    assert not errors


def test_the_example(cell, folder):
    notebook = nbformat.read(ROOT / "examples" / "pin.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120).execute()
    analysis, report, page = (
        output.data["text/html"] for c in notebook.cells for output in c.get("outputs", ())
    )
    assert "the branch that `if` takes depends on a secret" in cell(analysis).text_content("pre")
    assert "2 analyses: 1 verified, 1 leak" in cell(report).text_content("pre")
    frame = cell(page).frame_locator("iframe")
    assert "pin′" in frame.locator(".remark.leak").text_content()
    frame.locator("#back").click()
    assert frame.locator("#step .rule").text_content() == "compute"


def test_names_stay_text(cell):
    page = relwat.page(text=HOSTILE + ';; "></iframe><img src=x>')
    for result in (page.report, *page.report.analyses):
        tab = cell(result._repr_html_())
        assert "<i>\\07&amp;: leak" in tab.text_content("pre") and "</script><b>" in tab.text_content("pre")
        assert tab.locator("img, i, u, b, script").count() == 0
    tab = cell(page._repr_html_())
    assert tab.locator("body *").count() == 1
    assert tab.frame_locator("iframe").locator("#runs").text_content() == "symb_exec <i>\\07&amp;(h)"


def test_a_page_takes_files_and_options_and_tells_of_errors(cell):
    page = relwat.page(LESSONS / "5-select.wast", options=relwat.Options(observe={"select"}), coarse=True)
    assert page.report.status == 3 and "known bits" in page.html and len(repr(page)) < 100
    frame = cell(relwat.page(text="(modul)")._repr_html_()).frame_locator("iframe")
    assert "syntax error" in frame.locator("#notes").text_content()
    with pytest.raises(TypeError, match="needs the path"):
        relwat.page()


def test_the_product_needs_no_jupyter():
    code = f"""
import sys, relwat
page = relwat.page({str(LESSONS / "1-branch.wast")!r})
page._repr_html_(), page.report._repr_html_()
assert not [name for name in sys.modules if name.startswith(("IPython", "jupyter", "nbformat"))]"""
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
