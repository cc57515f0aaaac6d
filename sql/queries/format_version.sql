select coalesce(max(version), 0) from _facts.migrations;
