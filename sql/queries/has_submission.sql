select exists (from _facts.runs where submission = $name);
