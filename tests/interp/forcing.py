"""Has code translated, and calls remembered, long before that pays."""


def force_translation(monkeypatch, hot=1):
    """With the default, every function and loop is translated when it is first entered, in all domains."""
    monkeypatch.setattr("interp.translate.translator.HOT", hot)
    monkeypatch.setattr("interp.translate.translator.WORTHWHILE", 0)
    monkeypatch.setattr("relse.explore.fast.driver.WARM_UP", 0)
    monkeypatch.setattr("relse.explore.fast.driver.RESUMED", 1)
    monkeypatch.setattr("relse.explore.fast.driver.SHORTEST", 1)
    monkeypatch.setattr("relse.explore.fast.remembered.SMALLEST", 0)
    monkeypatch.setattr("relse.explore.fast.remembered.ALLOWANCE", 10**12)
