select compiled from _facts.structures where structure_key = $structure_key;
