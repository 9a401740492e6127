"""What the Kafka tests share."""

from tally import make_events


def bronze_rows(viewlake):
    return viewlake.sql("select count(*) as count from bronze.events")[0]["count"]


def wait_for(viewlake, consumer, events):
    consumer.until(lambda: bronze_rows(viewlake) >= len(events), f"{len(events)} events in bronze", pause=0.5)


def send(kafka, name, count=20, **where):
    events = make_events(name, count)
    kafka.send(kafka.topic, events, **where)
    return events


def offset_and_lag(viewlake, partition=0):
    (row,) = (row for row in viewlake.rows("status")["kafka"] if row["partition"] == partition)
    return row["offset"], row["lag"]
