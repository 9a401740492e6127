# A schedule fires whether or not its last run has ended. So it starts `start_if_idle`, which looks first.

resource "aws_iam_role" "start_if_idle" {
  name_prefix        = "${var.name}-starter-"
  assume_role_policy = aws_iam_role.workflows.assume_role_policy
}

resource "aws_iam_role_policy" "start_if_idle" {
  name = "start"
  role = aws_iam_role.start_if_idle.id
  policy = jsonencode({
    Version = "2012-10-17"
    Statement = [{
      Effect   = "Allow"
      Action   = ["states:ListExecutions", "states:StartExecution"]
      Resource = [for machine in aws_sfn_state_machine.this : machine.arn]
    }]
  })
}

resource "aws_sfn_state_machine" "start_if_idle" {
  #checkov:skip=CKV_AWS_284:It calls no function.
  #checkov:skip=CKV_AWS_285:A standard workflow keeps its own history for 90 days.
  name       = "${var.name}-start-if-idle"
  role_arn   = aws_iam_role.start_if_idle.arn
  definition = file("${path.module}/start_if_idle.asl.json")

  depends_on = [aws_iam_role_policy.start_if_idle]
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
      Resource = aws_sfn_state_machine.start_if_idle.arn
    }]
  })
}

resource "aws_scheduler_schedule" "this" {
  #checkov:skip=CKV_AWS_297:The only payload is an ARN.
  for_each = local.minutes_between_runs

  name                = "${var.name}-${each.key}"
  schedule_expression = "rate(${each.value} ${each.value == 1 ? "minute" : "minutes"})"

  flexible_time_window {
    mode = "OFF"
  }

  target {
    arn      = aws_sfn_state_machine.start_if_idle.arn
    role_arn = aws_iam_role.schedules.arn
    input    = jsonencode({ state_machine = aws_sfn_state_machine.this[each.key].arn })

    # The next run covers a missed one, so late starts would only pile up.
    retry_policy {
      maximum_event_age_in_seconds = min(each.value * 60, 86400)
    }
  }

  depends_on = [aws_iam_role_policy.schedules]
}
