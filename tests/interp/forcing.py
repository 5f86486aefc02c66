"""Has every function and loop translated when it is first entered, in all domains."""


def force_translation(monkeypatch):
    monkeypatch.setattr("interp.translate.translator.HOT", 1)
    monkeypatch.setattr("interp.translate.translator.WORTHWHILE", 0)
