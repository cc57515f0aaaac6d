insert into _facts.definitions select unnest($names) except from _facts.definitions;
