resource "aws_cloudwatch_metric_alarm" "failed_run" {
  for_each = merge(
    { for name, machine in aws_sfn_state_machine.this : name => machine.arn },
    { start-if-idle = aws_sfn_state_machine.start_if_idle.arn },
  )

  alarm_name          = "${var.name}-${each.key}-failed"
  alarm_description   = "A run of the ${each.key} workflow used up its retries. Its execution shows the cause."
  namespace           = "AWS/States"
  metric_name         = "ExecutionsFailed"
  dimensions          = { StateMachineArn = each.value }
  statistic           = "Sum"
  period              = 300
  evaluation_periods  = 1
  comparison_operator = "GreaterThanThreshold"
  threshold           = 0
  treat_missing_data  = "notBreaching"
  alarm_actions       = var.alarm_actions
}

# No workflow watches these, and a Kafka batch that keeps failing holds up its partition.
resource "aws_cloudwatch_metric_alarm" "failed_batch" {
  for_each = toset(concat(["bronze-ingest"], local.kafka_functions))

  alarm_name          = "${var.name}-${each.key}-failed"
  alarm_description   = "${each.key} crashed, or failed on a Kafka batch or a file. Its log shows the cause."
  namespace           = "AWS/Lambda"
  metric_name         = "Errors"
  dimensions          = { FunctionName = aws_lambda_function.this[each.key].function_name }
  statistic           = "Sum"
  period              = 300
  evaluation_periods  = 1
  comparison_operator = "GreaterThanThreshold"
  threshold           = 0
  treat_missing_data  = "notBreaching"
  alarm_actions       = var.alarm_actions
}

# A function that answers 503 has succeeded as far as Lambda knows, and one that is throttled never ran.
resource "aws_cloudwatch_metric_alarm" "failed_request" {
  alarm_name          = "${var.name}-api-failed"
  alarm_description   = "The API has been answering with 5xx for ten minutes. Its access log names the routes."
  namespace           = "AWS/ApiGateway"
  metric_name         = "5xx"
  dimensions          = { ApiId = aws_apigatewayv2_api.this.id }
  statistic           = "Sum"
  period              = 300
  evaluation_periods  = 2
  comparison_operator = "GreaterThanThreshold"
  threshold           = 0
  treat_missing_data  = "notBreaching"
  alarm_actions       = var.alarm_actions
}
