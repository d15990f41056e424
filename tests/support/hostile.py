"""A model whose every free text tries to be something else than text."""

MARKUP = """</title></pre></style></svg><script>document.title='taken'</script><img src=x onerror="alert(1)">&amp;"""
MODEL = {
    "name": MARKUP,
    "description": MARKUP,
    "parameters": {"k": "X / 10"},
    "species": {"X": 10, "γ" + "_long" * 30: 3},
    "observables": {"undefined": "log(X - 5)"},
    "reactions": [{"name": "=1+1" + MARKUP, "rule": "X -> 0", "rate": "k"}],
}
