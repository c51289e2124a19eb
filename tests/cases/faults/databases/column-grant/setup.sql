CREATE TABLE emp(id int PRIMARY KEY, name text, salary int); INSERT INTO emp VALUES (1,'Ada',10);
CREATE ROLE analyst LOGIN PASSWORD 'analyst'; GRANT SELECT (id, name) ON emp TO analyst;
