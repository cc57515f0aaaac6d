-- Whether a run has proof tests, in a model file or in a fault tree.
select exists (from _facts.run_figures where run_id = $run_id and key = 'test_interval')
    or exists (from _facts.run_inputs where run_id = $run_id and contains(document, '"operation":"periodic-test"'));
