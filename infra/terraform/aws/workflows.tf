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

resource "aws_iam_role" "schedules" {
  name_prefix = "${var.name}-schedules-"
  assume_role_policy = jsonencode({
    Version = "2012-10-17"
    Statement = [{
      Effect    = "Allow"
      Action    = "sts:AssumeRole"
      Principal = { Service = "scheduler.amazonaws.com" }
      Condition = { StringEquals = { "aws:SourceAccount" = local.account } }
    }]
  })
}

resource "aws_iam_role_policy" "schedules" {
  name = "start"
  role = aws_iam_role.schedules.id
  policy = jsonencode({
    Version = "2012-10-17"
    Statement = [{
      Effect   = "Allow"
      Action   = "states:StartExecution"
      Resource = [for machine in aws_sfn_state_machine.this : machine.arn]
    }]
  })
}

resource "aws_scheduler_schedule" "this" {
  #checkov:skip=CKV_AWS_297:The only payload is an empty object.
  for_each = local.minutes_between_runs

  name                = "${var.name}-${each.key}"
  schedule_expression = "rate(${each.value} ${each.value == 1 ? "minute" : "minutes"})"

  flexible_time_window {
    mode = "OFF"
  }

  target {
    arn      = aws_sfn_state_machine.this[each.key].arn
    role_arn = aws_iam_role.schedules.arn
    input    = "{}"

    # The next run covers a missed one, so late starts would only pile up.
    retry_policy {
      maximum_event_age_in_seconds = min(each.value * 60, 86400)
    }
  }

  depends_on = [aws_iam_role_policy.schedules]
}
