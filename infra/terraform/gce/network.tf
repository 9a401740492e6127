resource "google_compute_network" "this" {
  name                    = var.name
  auto_create_subnetworks = false
}

resource "google_compute_subnetwork" "this" {
  #checkov:skip=CKV_GCP_26:Flow logs of one public server would only record viewers' addresses.
  name                     = var.name
  region                   = local.region
  network                  = google_compute_network.this.id
  ip_cidr_range            = "10.20.0.0/24"
  private_ip_google_access = true
}

resource "google_compute_address" "this" {
  name   = var.name
  region = local.region
}

# Port 80 stays shut: Caddy proves the domain on 443, and no token can be sent in the clear.
resource "google_compute_firewall" "https" {
  name                    = "${var.name}-https"
  network                 = google_compute_network.this.name
  source_ranges           = ["0.0.0.0/0"]
  target_service_accounts = [google_service_account.server.email]

  allow {
    protocol = "tcp"
    ports    = ["443"]
  }
}

# SSH comes only from Identity-Aware Proxy's range.
resource "google_compute_firewall" "ssh" {
  name                    = "${var.name}-ssh"
  network                 = google_compute_network.this.name
  source_ranges           = ["35.235.240.0/20"]
  target_service_accounts = [google_service_account.server.email]

  allow {
    protocol = "tcp"
    ports    = ["22"]
  }
}
