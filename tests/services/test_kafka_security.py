"""TLS, SASL and client certificates, against the broker's own listeners for them."""

import pytest
from consuming import send
from servers.kafka import PASSWORD, USER
from tally import assert_stored_once


def over_sasl(broker, mechanism="SCRAM-SHA-512", password=PASSWORD, trusted=None):
    options = [
        "security.protocol=SASL_SSL",
        f"ssl.ca.location={(trusted or broker.certificate).file}",
        f"sasl.mechanism={mechanism}",
        f"sasl.username={USER}",
        f"sasl.password={password}",
    ]
    return {"VIEWLAKE_KAFKA_BROKERS": broker.sasl_address, "VIEWLAKE_KAFKA_OPTIONS": ",".join(options)}


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"])
def test_a_password_signs_in_over_tls(viewlake, local_kafka, broker, mechanism):
    events = send(local_kafka, mechanism)
    viewlake.run("consume", "--until-idle", env=over_sasl(broker, mechanism))
    assert_stored_once(viewlake, events)


def test_a_client_certificate_signs_in(viewlake, local_kafka, broker):
    options = [
        "security.protocol=SSL",
        f"ssl.ca.location={broker.certificate.file}",
        f"ssl.certificate.location={broker.client_certificate.file}",
        f"ssl.key.location={broker.client_certificate.key}",
    ]
    viewlake.env |= {"VIEWLAKE_KAFKA_BROKERS": broker.mutual_tls_address, "VIEWLAKE_KAFKA_OPTIONS": ",".join(options)}
    events = send(local_kafka, "certified")
    viewlake.run("consume", "--until-idle")
    assert_stored_once(viewlake, events)


def test_a_wrong_password_is_reported_without_being_printed(viewlake, local_kafka, broker):
    consumer = viewlake.start("consume", env=over_sasl(broker, password="hunter2"))
    consumer.until(lambda: "authentication" in consumer.log.lower(), "a warning that gives the reason")
    assert "hunter2" not in consumer.log


def test_a_broker_that_is_not_trusted_is_not_read(viewlake, local_kafka, broker):
    send(local_kafka, "unread")
    consumer = viewlake.start("consume", env=over_sasl(broker, trusted=broker.client_certificate))
    consumer.until(lambda: "certificate" in consumer.log.lower(), "a warning that gives the reason")
    assert_stored_once(viewlake, [])
