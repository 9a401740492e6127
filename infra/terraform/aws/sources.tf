locals {
  kafka_functions = var.kafka == null ? [] : [for name in ["bronze-ingest", "scylla-sink"] : name if contains(keys(local.functions), name)]

  # A mapping takes one topic, and needs a consumer group of its own.
  kafka_mappings = merge([
    for function in local.kafka_functions : {
      for topic in var.kafka.topics : "${function}-${topic}" => { function = function, topic = topic }
    }
  ]...)

  kafka_access = var.kafka == null ? [] : concat(
    [for type, arn in var.kafka.secrets : { type = type, uri = arn }],
    var.vpc == null ? [] : concat(
      [for id in var.vpc.subnet_ids : { type = "VPC_SUBNET", uri = "subnet:${id}" }],
      [{ type = "VPC_SECURITY_GROUP", uri = "security_group:${var.vpc.security_group_id}" }],
    ),
  )
}

resource "aws_lambda_event_source_mapping" "kafka" {
  for_each = local.kafka_mappings

  function_name     = aws_lambda_function.this[each.value.function].arn
  topics            = [each.value.topic]
  starting_position = "TRIM_HORIZON"

  # Each batch is a commit, so few large ones are cheaper than many small.
  batch_size                         = 10000
  maximum_batching_window_in_seconds = 5

  self_managed_event_source {
    endpoints = { KAFKA_BOOTSTRAP_SERVERS = join(",", sort(var.kafka.brokers)) }
  }

  self_managed_kafka_event_source_config {
    consumer_group_id = "${var.name}-${each.key}"
  }

  dynamic "source_access_configuration" {
    for_each = local.kafka_access

    content {
      type = source_access_configuration.value.type
      uri  = source_access_configuration.value.uri
    }
  }
}

resource "aws_lambda_permission" "inbox" {
  count = var.inbox ? 1 : 0

  function_name  = aws_lambda_function.this["bronze-ingest"].function_name
  action         = "lambda:InvokeFunction"
  principal      = "s3.amazonaws.com"
  source_arn     = aws_s3_bucket.this["inbox"].arn
  source_account = local.account
}

resource "aws_s3_bucket_notification" "inbox" {
  count = var.inbox ? 1 : 0

  bucket = aws_s3_bucket.this["inbox"].id

  lambda_function {
    lambda_function_arn = aws_lambda_function.this["bronze-ingest"].arn
    events              = ["s3:ObjectCreated:*"]
  }

  depends_on = [aws_lambda_permission.inbox]
}
