import { defineConfig } from "vite";

export default defineConfig({
  build: {
    emptyOutDir: false,
    target: "es2020",
    lib: { entry: "tracker/index.ts", formats: ["iife"], name: "viewlake", fileName: () => "tracker.js" },
  },
});
