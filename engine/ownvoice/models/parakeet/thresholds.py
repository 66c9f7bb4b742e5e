"""Parakeet's calibration, from `python -m ownvoice_training.calibration parakeet`.

It was fitted on 60 recordings of `train/learners.tsv`. Parakeet puts 1.4 times as many nats between
two readings of a word as Whisper base does. The language model is its companion's.
"""

from ownvoice.calibration import (
    BeamWeights,
    Calibration,
    ChangeWeights,
    CommandThresholds,
    EditWeights,
    FitThresholds,
    GlossaryWeights,
    JoiningThresholds,
    TaughtWeights,
)

PARAKEET = Calibration(
    glossary=GlossaryWeights(
        bonus=-2.65,
        bonus_per_likeness=9.35,
        bonus_per_rare_token=2.79,
        bonus_per_further_token=4.75,
        priority=-36.71,
        priority_per_likeness=62.82,
        priority_per_rare_token=2.09,
        priority_per_old_token=-1.26,
        priority_per_doubt=6.98,
        term_cost=0.7,
    ),
    taught=TaughtWeights(
        bonus_per_surprise=2.79,
        least_bonus=2.79,
        most_bonus_per_token=5.58,
        most_bonus=19.54,
        first_token_behind=13.96,
        priority_per_likeness=27.92,
    ),
    # It takes no language, so the list must count for more. These two were chosen on `adapt` lists.
    beam=BeamWeights(
        cost_per_zipf=2.6,
        lone_cost_per_zipf=3.0,
        most_split_cost=6.28,
        ngram_weight=0.42,
        most_ngram_bonus=3.49,
    ),
    fit=FitThresholds(
        chance_gain=-0.45,
        likely_gain=0.32,
        contradicted=-8.38,
        apostrophe_lead=2.79,
        start_gain=-0.1,
    ),
    commands=CommandThresholds(
        clear=1.0,
        unclear=3.5,
        possible=8.0,
        per_letter=0.15,
        most_doubt=6.0,
        per_left_out=1.5,
        for_a_likely_one=3.0,
        for_mending=3.0,
        for_its_verb=6.0,
        for_commands_only=12.0,
        against_a_key=1.0,
        reach=17.0,
        letters_behind=8.0,
    ),
    # Chosen on 99 pauses in `adapt` lists and synthetic speech
    joining=JoiningThresholds(end=-3.0, language_weight=0.5, end_of_one_word=5.51),
    edits=EditWeights(
        exchanged=ChangeWeights(per_lead=0.3, bias=2.7),
        added=ChangeWeights(per_lead=0.78, bias=6.7),
        dropped=ChangeWeights(per_lead=1.02, bias=3.7),
    ),
)
