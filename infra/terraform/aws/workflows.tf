locals {
  minutes_between_runs = {
    for schedule in jsondecode(file("${local.repository}/workflows/schedules.json")) :
    schedule.workflow => schedule.every_minutes if schedule.workflow != "youtube" || var.youtube != null
  }
  machine_files = { for name in keys(local.minutes_between_runs) : name => "${local.repository}/workflows/machines/${name}.asl.json" }

  # Placeholders are function names with underscores.
  tasks     = distinct(flatten([for path in values(local.machine_files) : regexall("\\$\\{(\\w+)\\}", file(path))]))
  task_arns = { for task in local.tasks : task => aws_lambda_function.this[replace(task, "_", "-")].arn }
}

resource "aws_iam_role" "workflows" {
  name_prefix = "${var.name}-workflows-"
  assume_role_policy = jsonencode({
    Version = "2012-10-17"
    Statement = [{
      Effect    = "Allow"
      Action    = "sts:AssumeRole"
      Principal = { Service = "states.amazonaws.com" }
      Condition = { StringEquals = { "aws:SourceAccount" = local.account } }
    }]
  })
}

resource "aws_iam_role_policy" "workflows" {
  name = "invoke"
  role = aws_iam_role.workflows.id
  policy = jsonencode({
    Version   = "2012-10-17"
    Statement = [{ Effect = "Allow", Action = "lambda:InvokeFunction", Resource = values(local.task_arns) }]
  })
}

resource "aws_sfn_state_machine" "this" {
  #checkov:skip=CKV_AWS_284:The functions emit no X-Ray segments.
  #checkov:skip=CKV_AWS_285:A standard workflow keeps its own history for 90 days.
  for_each = local.machine_files

  name       = "${var.name}-${each.key}"
  role_arn   = aws_iam_role.workflows.arn
  definition = templatefile(each.value, local.task_arns)

  depends_on = [aws_iam_role_policy.workflows]
}
