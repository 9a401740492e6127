import tailwind from "@tailwindcss/vite";
import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

const target = process.env.VIEWLAKE_URL ?? "http://127.0.0.1:8080";

export default defineConfig({
  base: "./",
  plugins: [react(), tailwind()],
  build: {
    license: { fileName: "licenses.md" },
    modulePreload: { polyfill: false },
    // scripts/budget.js holds the size that matters, which is gzipped.
    chunkSizeWarningLimit: Infinity,
  },
  server: {
    // A server with no secret refuses any Host or Origin but its own.
    proxy: { "^/(delta|scylla|status|health)": { target, changeOrigin: true, headers: { origin: target } } },
  },
});
