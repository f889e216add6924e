"""The console in headless Chromium."""

import re
import shutil
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect, sync_playwright

from conftest import ROOT

PREFIXES = "PREFIX : <http://example.org/> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> "
CATS = PREFIXES + ":Cat rdfs:subClassOf :Animal . :tom a :Cat ."
MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or pytest.skip("needs chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def page(browser):
    """Fails the test if a script fails, opens an alert, breaks the policy or asks another host."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on(
        "console", lambda message: re.search("Content Security|Trusted", message.text) and faults.append(message.text)
    )
    page.on("request", lambda request: re.match("(blob:)?http://127.0.0.1:", request.url) or faults.append(request.url))
    yield page
    page.close()
    assert not faults


def post(url, text):
    urlopen(f"{url}/data", text.encode()).close()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def go(page, view):
    page.get_by_role("link", name=view, exact=True).click()


def run_query(page, text):
    expect(page.get_by_text("Examples")).to_be_visible()
    page.get_by_label("SPARQL query").fill(text)
    page.keyboard.press("Control+Enter")


def test_a_newcomer_loads_the_example_and_asks_why(serve, page):
    page.goto(serve())
    press(page, "Load the example university")
    expect(page.get_by_text("The graph is consistent.")).to_be_visible()
    expect(page.locator(".chart").first).to_contain_text("ub:Person")
    page.locator(".tree summary").filter(has_text="ub:Person").press("Enter")
    expect(page.locator(".tree").first).to_contain_text("ub:Employee")
    go(page, "Query")
    run_query(page, "SELECT ?who { ?who a ub:Chair }")
    with page.expect_download() as saved:
        press(page, "CSV")
    assert saved.value.path().read_text().split() == ["who", "http://example.org/alice"]
    page.get_by_role("link", name="ex:alice").click()
    page.get_by_role("row").filter(has_text="ub:Chair").get_by_role("button", name="Why?").click()
    proof = page.get_by_role("dialog")
    expect(proof).to_contain_text("a member of their intersection")
    expect(proof).to_contain_text("ub:headOf")
    page.keyboard.press("Escape")
    expect(proof).to_be_hidden()


def test_an_upload_is_previewed_then_committed_and_errors_show_their_line(serve, page, tmp_path):
    url, file = serve(), tmp_path / "cats.ttl"
    page.goto(f"{url}/#/data")
    file.write_text(CATS + "\n:tom :oops .")
    page.locator("input[type=file]").set_input_files(file)
    press(page, "Preview")
    expect(page.get_by_role("alert")).to_contain_text(re.compile(r"line 2.*:tom :oops \.", re.DOTALL))

    file.write_text(CATS)
    page.locator("input[type=file]").set_input_files(file)
    press(page, "Preview")
    expect(page.get_by_text("Would appear (3)")).to_be_visible()
    assert urlopen(f"{url}/triples").read() == b""
    press(page, "Commit")
    expect(page.locator("#status")).to_have_text("3 triples · version 1")

    press(page, "Clear")
    page.get_by_label("Triples", exact=True).fill(":Cat owl:disjointWith :Animal .")
    press(page, "Preview")
    expect(page.get_by_text("Disjoint classes cannot share a member")).to_be_visible()
    page.get_by_label("Triples", exact=True).fill(":tom a :Cat .")
    page.get_by_label("Action").select_option("Remove the triples")
    press(page, "Preview")
    expect(page.get_by_text("Would disappear (2)")).to_be_visible()


def test_rules_are_edited_with_errors_in_place(serve, page):
    url = serve()
    post(url, CATS)
    page.goto(f"{url}/#/rules")
    editor = page.get_by_label("Rules", exact=True)
    editor.fill("# pets\n:Pet[?x] :- :Animal[?y] .")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("add an atom that has ?x")
    expect(page.locator(".gutter mark")).to_have_text("2")
    editor.fill(":Pet[?x] :- :Animal[?x] .")
    press(page, "Save")
    expect(page.get_by_role("button", name="my-rules · 1 rule")).to_be_visible()
    press(page, "Show the compiled program")
    expect(page.get_by_label("Program")).to_contain_text(":Animal[?x] :- :Cat[?x]")
    page.get_by_label("Subject").fill(":tom")
    press(page, "Show its magic rewriting")
    expect(page.get_by_label("Program")).to_contain_text("magic_bff(:tom)")


def test_the_overview_follows_writes_and_proves_violations(serve, page):
    url = serve()
    post(url, CATS)
    page.goto(url)
    expect(page.get_by_text("The graph is consistent.")).to_be_visible()
    post(url, PREFIXES + ":Animal <http://www.w3.org/2002/07/owl#disjointWith> :Plant . :tom a :Plant .")
    expect(page.get_by_text("Version 2: 2 triples appeared")).to_be_visible()
    press(page, "Why?")
    expect(page.get_by_role("dialog")).to_contain_text("member of its superclasses")


def test_markup_stays_text_and_a_script_iri_is_no_link(serve, page):
    url = serve()
    post(
        url,
        f"<javascript:alert(1)> <urn:says> \"{MARKUP}\" ; <urn:at> <http://example.org/'onclick='alert(1)&lt;b&gt;> .",
    )
    assert "default-src 'none'" in page.goto(f"{url}/#/query").headers["content-security-policy"]
    run_query(page, "SELECT * { ?s ?p ?o }")
    expect(page.get_by_role("table")).to_contain_text(MARKUP)
    expect(page.get_by_role("table")).to_contain_text("'onclick='alert(1)&lt;b&gt;")
    assert page.get_by_role("link", name="javascript").count() == 0
    press(page, "<javascript:alert(1)>")
    expect(page.get_by_text("About it (2)")).to_be_visible()
    go(page, "Query")
    run_query(page, f"SELECT {MARKUP}")
    expect(page.get_by_role("alert")).to_contain_text(MARKUP)
    assert page.locator("main img, main b, a:not([href^='#/'])").count() == 0


def test_a_hundred_thousand_rows_are_paged(serve, page):
    url = serve()
    post(url, "".join(f"<urn:s{n}> <urn:p> {n} ." for n in range(100_000)))
    page.goto(f"{url}/#/query")
    run_query(page, "SELECT * { ?s <urn:p> ?n }")
    expect(page.get_by_text("100,000 results")).to_be_visible()
    press(page, "Next")
    expect(page.get_by_text("51–100 of 100,000")).to_be_visible()
    # What would freeze the page is the size of its tree, and that can be counted on any machine.
    assert page.locator("*").count() < 1000


def test_a_server_with_a_token_asks_for_it(serve, page):
    page.goto(serve("--read-token", "reader", "--token", "writer"))
    for token, then in [("wrong", "does not allow"), ("reader", "has no data yet")]:
        page.get_by_label("Token", exact=True).fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_text(then)).to_be_visible()
    press(page, "Load the example university")
    page.get_by_label("Token", exact=True).fill("writer")
    page.keyboard.press("Enter")
    expect(page.get_by_text("inferred triples")).to_be_visible()


def test_no_view_overflows_a_narrow_window(serve, page):
    url = serve(ROOT / "ontologies")
    page.set_viewport_size({"width": 360, "height": 700})
    for view, text in [
        ("overview", "consistent"),
        ("query", "Examples"),
        ("browse?term=ex:alice", "About it"),
        ("data", "Drop"),
        ("rules", "Built in"),
    ]:
        page.goto(f"{url}/#/{view}")
        expect(page.get_by_text(text).first).to_be_visible()
        assert page.locator("html").evaluate("root => root.scrollWidth") <= 360, view


def test_every_built_in_rule_has_its_plain_words():
    rules = {
        name for file in (ROOT / "rulesets").glob("*.dlog") for name in re.findall(r"@rule (\S+)", file.read_text())
    }
    named = set(" ".join(re.findall(r'"(.*)": ', (ROOT / "console/rule-names.js").read_text())).split())
    assert rules - named == {"list", "datatype"}
