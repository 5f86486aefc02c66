"""`--html`, driven in headless Chromium. The fixture fails a test whose page logs or fetches anything."""

import pytest

from relwat.teach.page import page
from tests.teach.scripts import HOSTILE, LESSONS, PADDING, STORES, late_leak


def press(tab, *keys):
    for key in keys:
        tab.keyboard.press(key)
    return tab.text_content("#position")


def texts(tab, selector):
    return tab.locator(selector).all_text_contents()


def test_stepping_to_a_leak_and_replaying_its_witness(browse):
    tab = browse(PADDING)
    assert texts(tab, "#source .tag") == ["▲ branch leak", "▲ address leak", "▲ branch leak"]
    assert tab.locator("#tree .node.leak").count() == 3
    assert press(tab) == "path 0, step 6 of 8" and "LEAK" in tab.text_content("#step")
    assert press(tab, "Home", "ArrowRight", "ArrowRight", "ArrowLeft") == "path 0, step 1 of 8"
    assert press(tab, "l", "l") == "path 1, step 12 of 36"
    assert tab.text_content("#source .running") == "i32.load8_u"
    assert texts(tab, ".remark.leak dd")[:3] == ["2112 + (1 − pad)", "2113 − pad", "2113 − pad ≠ 2113 − pad′"]
    assert texts(tab, "#state tr.differs td")[:3] == ["pad", "≠", "pad′"]
    assert tab.locator(".byte.secret.reach").count() == 16 and tab.locator(".byte.blank").count() == 16

    assert press(tab, "w") == "step 12 of 12"
    left, _, right = texts(tab, "#state tr.differs td")[:3]
    assert texts(tab, ".remark.leak dd") == [str(2113 - int(pad)) for pad in (left, right)]
    assert tab.get_attribute(".byte.left", "title").startswith(f"{2113 - int(left)}:")
    assert press(tab, "Home") == "step 0 of 12"
    assert press(tab, "w") == "path 1, step 12 of 36"


def test_forks_the_tree_and_other_runs(browse):
    tab = browse(PADDING)
    assert press(tab, "Home", "f") == "path 0, step 6 of 8"
    assert press(tab, "ArrowDown") == "path 1, step 6 of 36"
    assert press(tab, "ArrowLeft", "ArrowRight", "ArrowUp") == "path 0, step 6 of 8"
    tab.locator("#tree .node.loop").first.click()
    assert tab.text_content("#step .rule") == "havoc"
    press(tab, "Home", *["ArrowRight"] * 60)
    assert tab.is_disabled("#forward") and "path 2 ends" in tab.text_content("#step")
    tab.select_option("#runs", "1")
    tab.click("#check")
    assert tab.text_content("#verdict") == "✓ verified" and tab.locator(".remark.safe").count() == 1
    press(tab, "?")
    assert tab.is_visible("#help")


def test_without_a_leak_it_opens_on_the_first_instruction(browse):
    tab = browse(LESSONS / "3-cancel.wast")
    assert press(tab) == "step 1 of 5" and tab.text_content("#step .rule") == "local-get"


def test_it_opens_on_the_run_that_leaks(browse):
    tab = browse(LESSONS / "1-branch.wast")
    assert tab.text_content("#runs option:checked") == "symb_exec too_high(guess, pin)"
    assert texts(tab, "#state tr.differs td")[:3] == ["pin", "≠", "pin′"]


@pytest.mark.parametrize("keys", [("l", "ArrowRight"), ("l", "w", "ArrowLeft"), ("ArrowDown", "Home")])
def test_the_address_links_to_a_step(browse, keys):
    tab = browse(PADDING)
    first, shown = press(tab), (press(tab, *keys), tab.text_content("main"))
    address = tab.url
    tab.goto("about:blank")
    tab.goto(address)
    assert (press(tab), tab.text_content("main")) == shown and shown[0] != first


@pytest.mark.parametrize(
    ("fragment", "position"),
    [
        ("run=2&step=3", "step 3 of "),
        ("path=2", "path 2, step 35 of "),
        ("path=1&step=9999", "path 1, step 36 of 36"),
        ("run=9&path=x&step=-1&finding=0&attempt=%", "path 0, step 6 of 8"),
    ],
)
def test_an_address_that_is_edited(browse, fragment, position):
    tab = browse(PADDING)
    tab.evaluate(
        "hash => new Promise(done => { addEventListener('hashchange', done); location.hash = hash })",
        fragment,
    )
    assert press(tab).startswith(position)


# Takes every step, and lists the labels of the tree that a marker touches, or that the picture cuts off.
COVERED = """() => {
  const boxes = (query) => [...document.querySelectorAll(query)].map((e) => [e, e.getBoundingClientRect()]);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const covered = [];
  for (let steps = 1; ; steps++) {
    const [[, picture]] = boxes("#tree svg");
    for (const [label, box] of boxes("#tree text")) {
      const touched = boxes("#tree .node, #tree .here").some(([, marker]) => meet(box, marker));
      if (touched || box.right > picture.right || box.top < picture.top) covered.push(label.textContent);
    }
    const forward = document.getElementById("forward");
    if (forward.disabled) return [steps, covered];
    forward.click();
  }
}"""


@pytest.mark.parametrize("size", [(390, 844), (1024, 768), (1920, 1080)], ids=str)
def test_no_marker_covers_a_label_and_the_leak_is_on_the_screen(browse, size):
    forks = "".join(f"(if (i32.and (local.get 0) (i32.const {2**bit})) (then nop))" for bit in range(4))
    many = f'(module (func (export "f") (param i32) {forks})) (symb_exec "f" (i32.sconst secret $long_name))'
    for inputs in ([PADDING], ["-e", many]) if size[0] == 1024 else ([PADDING],):
        tab = browse(*inputs, size=size)
        assert tab.evaluate("document.documentElement.scrollWidth") == size[0]
        for selector in ("#source .running", ".remark.leak > p"):
            box = tab.locator(selector).bounding_box()
            assert 0 < box["y"] < size[1] - box["height"]
        press(tab, "Home")
        steps, covered = tab.evaluate(COVERED)
        assert steps > 40 and covered == []


def test_the_coarse_analysis_and_its_attempts(browse):
    tab = browse(LESSONS / "11-coarse.wast", "--coarse")
    tab.locator("#tree .node.loop").click()
    assert tab.text_content("#step .rule") == "join" and "0x10ss" in texts(tab, "#state tr.changed td")
    tab = browse(LESSONS / "3-cancel.wast", "--coarse")
    assert texts(tab, "#films button") == ["attempt 1", "attempt 2"]
    tab.click("text=attempt 1")
    press(tab, "c")
    tab.reload()
    assert "suspect" in tab.text_content(".remark.doubt")


def test_from_a_leftover_secret_to_its_witness(browse):
    tab = browse(LESSONS / "10-erasure.wast", "--observe", "erasure")
    assert tab.text_content("#step .rule") == "finish" and "LEAK" in tab.text_content("#step")
    press(tab, "w")
    assert "the runs part" in tab.text_content("#step") and tab.locator(".byte.differs").count() > 0


def test_names_and_source_stay_text(browse):
    tab = browse("-e", HOSTILE)
    assert tab.text_content("#runs") == "symb_exec <i>\\07&amp;(h)"
    assert "</script><img src=x onerror=alert(1)> <!-- $policy \\u{202e} \\1b[2J" in tab.text_content(
        "#source"
    )
    assert "$\\1b]0;<u>" in tab.text_content("#state")
    assert tab.locator("img, i, u").count() == 0 and tab.locator("script").count() == 2


def test_a_long_run_says_what_is_left_out(browse):
    tab = browse("-e", late_leak(2000))
    assert "2,500 of 32,009 steps are shown" in tab.text_content("#notes")
    assert press(tab, "ArrowLeft") == "step 16003 of 32008"
    assert press(tab, "w") == "step 16004 of 16004"
    press(tab, "Home")
    assert "steps before this one are left out" in tab.text_content("#step")


def test_a_page_that_would_be_too_large_is_cut_down(browse, folder, monkeypatch):
    monkeypatch.setattr(page, "MOST_BYTES", 70_000)
    tab = browse("-e", late_leak(100))
    assert (folder / "page.html").stat().st_size <= 70_000
    assert "LEAK" in tab.text_content("#step") and "steps are shown" in tab.text_content("#notes")


def test_a_binary_through_check(browse, cli):
    module = """(module (memory (export "memory") 1)
                  (func $test (export "test") (param i32) (br_if 0 (i32.load8_u (local.get 0)))))"""
    assert cli("-d", "-e", module, "-o", "lib.wasm").status == 0
    tab = browse("check", "lib.wasm", "--call", "test(key=secret[1])")
    assert tab.text_content("#runs") == "check test" and tab.text_content("#source .running") == "br_if 0"
    press(tab, "w")
    assert "key[0]" in tab.text_content("#inputs") and tab.locator(".byte.differs").count() == 1


def test_check_opens_past_its_own_set_up(browse, folder):
    (folder / "lib.wat").write_text(
        '(memory 1) (func (export "f") (param i32) (drop (i32.load (local.get 0))))'
    )
    tab = browse("check", "lib.wat", "--call", "f(key=secret[4])")
    assert tab.text_content("#source .running") == "local.get"
    press(tab, "ArrowRight")
    assert "⟨key[0..3], key′[0..3]⟩" in tab.text_content("#step")


def test_invocations_and_errors(browse):
    tab = browse("-e", STORES, "-e", '(invoke "f" (i32.const 0xabcd))' * 60, "-e", '(invoke "missing")')
    assert tab.locator("#runs option").count() == 50
    assert "10 more runs are left out" in tab.text_content("#notes") and "missing" in tab.text_content(
        "#notes"
    )
    press(tab, "End")
    assert texts(tab, ".byte")[8:11] == ["ee", "cd", "ab"]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("(module)", "Nothing was analysed or invoked."),
        (
            '(module (func (export "f") (param i32))) (symb_exec "f" (i32.const 0) (assume (i32.const 0)))',
            "No step",
        ),
    ],
)
def test_a_page_with_nothing_to_step_through(browse, script, words):
    tab = browse("-e", script)
    press(tab, "ArrowRight", "ArrowDown", "End", "l", "w")
    assert words in tab.text_content("#step")


def test_the_papers_table_lookups(browse, paper):
    names = "imports_aes", "aes_big_wrapper_O3", "script_aes_big"
    tab = browse(*(paper / "bearSSL" / f"{name}.wast" for name in names))
    assert tab.locator("#tree .node.leak").count() == 32
    tab.select_option("#films select", index=32)
    left, right = texts(tab, ".remark.leak dd")
    assert left != right
