"""The weights that the ranker's training starts from and is drawn towards, by the prefix of their names."""

_PRIORS = {
    "left": "capital=-2.5 nationality=-1 unknown=-2",
    "name": """
        all_namesakes=-0.4 and_as_or=-1 by_chance=-0.7 category=0.2 common=-1 count=0.7 cuts_capitals=-0.7
        doubt=-4 extra_words=1 function_words=0.2 fuzzy=-0.5 in_namespace=-1.5 isolated=-1 light=-1.5
        literal=-0.1 lower_among_capitals=-0.7 mixed=-1 no_noun=-2 number=-1 obscure=-0.5
        only_function_words=-2.5 opens_lower=-0.5 operator=-2.5 partial=-0.3 prominence=0.2 quoted=2
        runner_up=-4 schema_word=-2.5 text_for_thing=-0.3 unit=-2.5 verb=-1
    """,
    "chunk": "and=0.7 compound=0.3 joint=1.5 light=0.7 of=-2 of_joint=3 or=1 weakest=-1.2",
    "layout": "columns=1.5",
    "tree": """
        against_parse=-0.5 below_name:compound=-1 below_name:other=-1.5 below_value=-4 cut_subject=-2
        far:be=-1 far:compound=-1.5 far:have=-0.4 far:none=-1 far:of=-1.5 far:possessive=-2
        far:preposition=-0.4 far:than=-0.5 far:verb=-0.4 late_root=-2 leftward:be=-2 leftward:have=-3
        leftward:none=-1.5 leftward:of=-4 leftward:preposition=-3 leftward:than=-8 leftward:verb=-2
        lone_conjunct=-1.5 main_clause_below=-1.2 modifier_above=-1.5 name_below_name:after=1
        name_below_name:before=-1 name_root=-1.5 owner_above=-3 stray_than=-8 unsaid_owner=2 value_root=-1.5
        wide_modifier=-2
    """,
    "unused": "known=-2.5 light=-0.6 modifier=-1.3 name=-2 noun=-1.5 verb=-1.5 worst_regret=-0.3",
    "class": "count=0.2 head_unfit=-0.5 light=-0.5 loose_subclass=-1 taught=3 uncovered=-1.2 unfit=-1",
    "part": "common=-0.3 count=-1.5 few=-0.5 plural=0.7 schema_word=-2.5 without_classes=-1.5",
    "kind": "capital=-0.3 count=-0.3 plural=1.2",
    "link": """
        absent=-0.3 both_open=-0.4 by_name=-1 covered_unpaid=0.3 dangling=-0.6 dangling_plainly=-0.6
        degree_named=1 detour=-1 figure_of_one=-2.5 implausible=-2 label=-0.2 like_sibling=0.4
        minor_twin=-1.5 not_doubled=-2.5 not_shared=-3 noun_agrees=0.3 noun_disagrees=-1.5 out_of_order=-0.3
        owner=0.15 paid_by_light=-0.6 phrase_unlike=-0.4 rare=-0.3 relevance=1 repeats_sibling=-0.7
        reused=0.8 rivals=-0.25 shows_holder=-2.5 taught=4 there_and_back=-0.7 three_steps=-1.8 to_name=0.1
        turns_back=-0.2 two_steps=-1.2 type=-0.5 uncommon_here=-0.2 uncovered=-1.2 unpaid:be=-1
        unpaid_known=-0.7 unpaid_open=-2 unsaid_words=-0.2 unseen=-1 value_node=3 verb_agrees=0.3
        verb_disagrees=-1.2 word_unlike=-0.3
    """,
    "same": """
        apart=-1.5 as_asked=0.8 be=1 class_met=0.5 class_unmet=-1.8 compound=0.8 dropped=-0.3
        dropped_unknown=1 have=-2 light=-0.1 light_head=-1 name=-0.6 negated=0.3 none=-0.3 noun=-0.6 of=-0.6
        owner_and_owned=-1.5 possessive=-2.5 preposition=-1.5 undescribed=-2 unlike_nouns=-0.6 verb=-2.5
    """,
    "hint": "none=-0.3 noun=0.2 unpaid=0.5 verb=0.3",
    "than": "many=-1 value=0.2",
    "value": """
        attribute=0.5 count_is_sum=-0.9 own=0.3 plural_noun=-0.3 unsaid_attribute=-1 year_as_number=-1
    """,
    "count": "frequency=0.8 implied=-0.2 of_numbers=-2 of_singular=-1",
    "operator": "ignored=-3 in_name=0.6 misnamed=-1",
    "answer": """
        echo=-5 empty_claim=-5 expected_kind=0.5 head_unused=-0.7 holder=-2 not_a_number=-2.5
        not_a_thing=-2.5 not_a_time=-2.5 other_kind=-0.6 revisits=-0.4 revisits_against_words=-2
        thing_for_value=-0.5 value_for_thing=-1
    """,
    "schema:large/link": """
        absent=-1 dangling=-1 minor_twin=1.5 type=-1.5 uncommon_here=-0.6 uncovered=-0.5 undeclared=-0.5
        unseen=-1.5
    """,
    "schema:large/unused": "known=1.5",
    "schema:large/name": "text_for_thing=-1",
    "schema:large/class": "count=-0.3",
    "schema:large/match": "none=-1",
    "match": """
        blank_nodes=-3 counts_numbers=-2 despite_unseen=0.6 false=-0.6 many_for_singular=-0.2 none=-1.8
        none_after_filter=0.5 none_though_seen=-0.7 none_with_class=-0.4 one_for_plural=-0.2
        one_to_operate_on=-0.6 only_the_name=-0.5 several_stored_counts=-0.7
    """,
}

PRIORS = {
    f"{prefix}:{name}": float(weight)
    for prefix, text in _PRIORS.items()
    for name, weight in (entry.split("=") for entry in text.split())
}
