output "url" {
  description = "The dashboard and the API."
  value       = aws_apigatewayv2_api.this.api_endpoint
}

output "lake" {
  description = "The `lake` setting, for the command line."
  value       = local.lake
}

output "inbox" {
  description = "Where to put files to be ingested."
  value       = var.inbox ? "s3://${aws_s3_bucket.this["inbox"].bucket}" : null
}

output "workflows" {
  description = "The ARN of each state machine."
  value       = { for name, machine in aws_sfn_state_machine.this : name => machine.arn }
}
