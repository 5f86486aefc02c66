"""The option `--features`, which `relwat` and `relwat check` share."""

from __future__ import annotations

import argparse

from wat.features import Feature, Features, parse_features


def add_features_option(group: argparse._ActionsContainer, default: str) -> None:
    """Afterwards `args.features` is what a `Session` takes as its `features`."""
    group.add_argument(
        "--features",
        metavar="3.0|all|NAME,...",
        type=_features,
        default=default,
        help=f"proposals to accept: {', '.join(feature.value for feature in Feature)} (default: {default})",
    )


def _features(text: str) -> Features:
    try:
        return parse_features(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
