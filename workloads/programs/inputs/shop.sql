-- A shop's database, in memory: load, index, query, update, delete and compact.
CREATE TABLE customer(id INTEGER PRIMARY KEY, name TEXT, city TEXT);
CREATE TABLE sale(id INTEGER PRIMARY KEY, customer INTEGER, item TEXT, cents INTEGER, note TEXT);
CREATE INDEX sale_by_customer ON sale(customer);

INSERT INTO customer
SELECT value, printf('customer %x', value * 2654435761 % 1000003), 'city ' || (value * value % 97)
FROM generate_series(1, 2000);
INSERT INTO sale
SELECT value, 1 + value * 7919 % 2000, 'item ' || (value * value % 1009), value * 31 % 9000,
       printf('%.*c', 10 + value * value % 331, 'x')
FROM generate_series(1, 15000);
CREATE INDEX sale_by_item ON sale(item, cents);

SELECT city, count(*), sum(cents), count(DISTINCT item)
FROM sale JOIN customer ON customer.id = sale.customer GROUP BY city ORDER BY 3 DESC, 1;
SELECT * FROM (SELECT item, cents, rank() OVER (PARTITION BY item ORDER BY cents DESC, id) AS place
               FROM sale) WHERE place = 1 ORDER BY cents DESC, item LIMIT 20;

BEGIN;
UPDATE sale SET note = replace(note, 'xxx', 'paid ') WHERE cents % 3 = 0;
DELETE FROM sale WHERE customer IN (SELECT id FROM customer WHERE city LIKE '%1%');
COMMIT;
VACUUM;

CREATE VIRTUAL TABLE search USING fts5(name, items);
INSERT INTO search SELECT name, group_concat(item, ' ')
FROM customer JOIN sale ON customer.id = sale.customer GROUP BY customer.id;
SELECT name FROM search WHERE search MATCH 'items: 4*' ORDER BY name LIMIT 20;
