"""The weights that the ranker's training starts from and is drawn towards."""

_PRIORS = {
    "left": "capital -2.5 unknown -2 nationality -1",
    "name": """count 0.7 by_chance -0.7 no_noun -2 verb -1 light -1.5 cuts_capitals -0.7 category 0.2 doubt -4 partial -0.3 fuzzy -0.5 extra_words 1 function_words 0.2
        only_function_words -2.5 opens_lower -0.5 common -1 schema_word -2.5 lower_among_capitals -0.7
        operator -2.5 number -1 quoted 2 runner_up -4 literal -0.1 isolated -1 obscure -0.5 mixed -1 unit -2.5 prominence 0.2 in_namespace -1.5 text_for_thing -0.3
        all_namesakes -0.4 and_as_or -1""",
    "chunk": "or 1 and 0.7 light 0.7 of -2 of_joint 3 compound 0.3 joint 1.5 weakest -1.2",
    "layout": "columns 1.5",
    "tree": """against_parse -0.5 lone_conjunct -1.5 main_clause_below -1.2 stray_than -8 below_value -4
        cut_subject -2 name_root -1.5 late_root -2 value_root -1.5 wide_modifier -2 owner_above -3
        modifier_above -1.5 below_name:other -1.5 below_name:compound -1
        unsaid_owner 2 name_below_name:before -1 name_below_name:after 1 far:of -1.5 far:verb -0.4 far:preposition -0.4 far:have -0.4 far:be -1 far:compound -1.5 far:none -1
        far:possessive -2 far:than -0.5 leftward:verb -2 leftward:be -2 leftward:of -4 leftward:have -3
        leftward:preposition -3 leftward:none -1.5 leftward:than -8""",
    "unused": "noun -1.5 verb -1.5 modifier -1.3 name -2 light -0.6 known -2.5 worst_regret -0.3",
    "class": "count 0.2 loose_subclass -1 unfit -1 head_unfit -0.5 uncovered -1.2 light -0.5 taught 3",
    "part": "count -1.5 plural 0.7 schema_word -2.5 without_classes -1.5 common -0.3 few -0.5",
    "kind": "count -0.3 plural 1.2 capital -0.3",
    "link": """two_steps -1.2 three_steps -1.8 detour -1 there_and_back -0.7 not_doubled -2.5 turns_back -0.2
        not_shared -3 unseen -1 absent -0.3 like_sibling 0.4 repeats_sibling -0.7 both_open -0.4 value_node 3
        unpaid_open -2 unpaid_known -0.7 unpaid:be -1 rivals -0.25 reused 0.8 uncovered -1.2 covered_unpaid 0.3
        relevance 1 rare -0.3 uncommon_here -0.2 owner 0.15 to_name 0.1 verb_agrees 0.3 verb_disagrees -1.2
        noun_agrees 0.3 noun_disagrees -1.5 phrase_unlike -0.4 word_unlike -0.3 paid_by_light -0.6
        shows_holder -2.5 figure_of_one -2.5 degree_named 1 unsaid_words -0.2 by_name -1 minor_twin -1.5 implausible -2 dangling -0.6 dangling_plainly -0.6 out_of_order -0.3 label -0.2 type -0.5 taught 4""",
    "same": """value 0 name -0.6 light -0.1 noun -0.6 be 1 compound 0.8 of -0.6 verb -2.5 have -2
        preposition -1.5 possessive -2.5 none -0.3 unlike_nouns -0.6 class_unmet -1.8 apart -1.5 dropped -0.3
        undescribed -2 dropped_unknown 1 owner_and_owned -1.5 light_head -1 class_met 0.5 as_asked 0.8 negated 0.3""",
    "hint": "verb 0.3 noun 0.2 unpaid 0.5 none -0.3",
    "than": "many -1 thing 0 value 0.2 average 0 attribute 0",
    "value": "own 0.3 plural_noun -0.3 year_as_number -1 count_is_sum -0.9 attribute 0.5 unsaid_attribute -1",
    "count": "implied -0.2 of_numbers -2 of_singular -1 frequency 0.8",
    "operator": "ignored -3 in_name 0.6 misnamed -1",
    "answer": """holder -2 echo -5 empty_claim -5 head_unused -0.7 not_a_time -2.5 not_a_number -2.5 not_a_thing -2.5
        expected_kind 0.5 other_kind -0.6 value_for_thing -1 thing_for_value -0.5 revisits -0.4
        revisits_against_words -2""",
    "schema:large/link": "minor_twin 1.5 undeclared -0.5 uncommon_here -0.6 type -1.5 unseen -1.5 absent -1 dangling -1 uncovered -0.5",
    "schema:large/unused": "known 1.5",
    "schema:large/name": "text_for_thing -1",
    "schema:large/class": "count -0.3",
    "schema:large/match": "none -1",
    "match": """none -1.8 false -0.6 none_with_class -0.4 none_though_seen -0.7 none_after_filter 0.5
        despite_unseen 0.6 only_the_name -0.5 blank_nodes -3 many_for_singular -0.2 one_for_plural -0.2
        one_to_operate_on -0.6 several_stored_counts -0.7 counts_numbers -2""",
}

PRIORS = {
    f"{group}:{name}": float(weight)
    for group, text in _PRIORS.items()
    for name, weight in zip(text.split()[::2], text.split()[1::2], strict=True)
}
