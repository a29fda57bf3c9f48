from kgqa.linking.profiling import survey_store as read_profile
