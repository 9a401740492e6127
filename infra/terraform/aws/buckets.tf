locals {
  buckets = toset(concat(["lake", "code"], var.inbox ? ["inbox"] : []))
  lake    = "s3://${aws_s3_bucket.this["lake"].bucket}/lake"
}

resource "aws_s3_bucket" "this" {
  #checkov:skip=CKV_AWS_18:Each report makes several ranged reads; the API's access log records the requests.
  #checkov:skip=CKV_AWS_144:Replicas arrive out of order, so a Delta log could name files that are missing.
  #checkov:skip=CKV_AWS_145:S3's own keys encrypt every object, with no charge per request.
  #checkov:skip=CKV2_AWS_62:Only the inbox has a listener.
  for_each = local.buckets

  bucket_prefix = "${var.name}-${each.key}-"
  force_destroy = each.key == "code"
}

resource "aws_s3_bucket_public_access_block" "this" {
  for_each = local.buckets

  bucket                  = aws_s3_bucket.this[each.key].id
  block_public_acls       = true
  block_public_policy     = true
  ignore_public_acls      = true
  restrict_public_buckets = true
}

resource "aws_s3_bucket_versioning" "this" {
  for_each = local.buckets

  bucket = aws_s3_bucket.this[each.key].id

  versioning_configuration {
    status = "Enabled"
  }
}

resource "aws_s3_bucket_lifecycle_configuration" "this" {
  for_each = local.buckets

  bucket = aws_s3_bucket_versioning.this[each.key].bucket

  rule {
    id     = "remove-leftovers"
    status = "Enabled"

    filter {}

    abort_incomplete_multipart_upload {
      days_after_initiation = 1
    }

    noncurrent_version_expiration {
      noncurrent_days = var.keep_deleted_days
    }

    expiration {
      expired_object_delete_marker = true
    }
  }
}

resource "aws_s3_bucket_policy" "tls_only" {
  for_each = local.buckets

  bucket = aws_s3_bucket_public_access_block.this[each.key].bucket
  policy = jsonencode({
    Version = "2012-10-17"
    Statement = [{
      Effect    = "Deny"
      Principal = "*"
      Action    = "s3:*"
      Resource  = [aws_s3_bucket.this[each.key].arn, "${aws_s3_bucket.this[each.key].arn}/*"]
      Condition = { Bool = { "aws:SecureTransport" = "false" } }
    }]
  })
}
