select distinct first_run from _facts.attributions where second_run = $run_id;
