resource "google_service_account" "server" {
  account_id   = var.name
  display_name = "The ${var.name} server"
}

resource "google_storage_bucket_iam_member" "server" {
  for_each = { lake = "roles/storage.objectUser", code = "roles/storage.objectViewer" }

  bucket = google_storage_bucket.this[each.key].name
  role   = each.value
  member = google_service_account.server.member
}

resource "google_secret_manager_secret_iam_member" "server" {
  for_each = var.secrets

  secret_id = each.value
  role      = "roles/secretmanager.secretAccessor"
  member    = google_service_account.server.member
}
