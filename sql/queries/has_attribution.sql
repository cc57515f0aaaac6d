select exists (
    from _facts.attributions
    where (first_run = $first and second_run = $second) or (first_run = $second and second_run = $first)
);
