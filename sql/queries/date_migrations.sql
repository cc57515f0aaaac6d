update _facts.migrations set applied_at = make_timestamp(epoch_us(now()));
