output "address" {
  description = "What the domain's A record must point at."
  value       = google_compute_address.this.address
}

output "url" {
  description = "The dashboard and the API."
  value       = "https://${var.domain}"
}

output "lake" {
  description = "The `lake` setting, for the command line."
  value       = local.lake
}

output "restart_command" {
  description = "Puts a new package, setting or secret into use."
  value       = "gcloud compute ssh ${var.name} --project ${var.project} --zone ${var.zone} --tunnel-through-iap --command 'sudo google_metadata_script_runner startup'"
}
