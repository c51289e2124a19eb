CREATE TABLE big AS SELECT i AS id, md5(i::text)::uuid AS u, i AS amount, timestamp '2020-01-01' + i * interval '1 minute' AS at FROM generate_series(1,20000) i;
ALTER TABLE big ADD PRIMARY KEY (id); CREATE UNIQUE INDEX ON big(u); CREATE INDEX ON big(amount); CREATE INDEX ON big(at); ANALYZE big;
