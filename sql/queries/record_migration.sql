insert into _facts.migrations values ($version, $name, make_timestamp(epoch_us(now())));
