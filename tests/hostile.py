"""A fictional graph whose labels try to be markup, terminal commands and formulas."""

import json

LABELS = [
    '<img src=x onerror="document.title=1"><script>document.title=1</script>',
    "\x1b[2J\x1b]0;title\x07Cleared",
    '=HYPERLINK("x","y")',
]
QUESTION = "Who is the author of Moonrise?"
TURTLE = """
@prefix : <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:moonrise rdfs:label "Moonrise" ; :author :a0, :a1, :a2, <javascript:alert(1)> .
""" + "".join(f":a{number} rdfs:label {json.dumps(label)} .\n" for number, label in enumerate(LABELS))
