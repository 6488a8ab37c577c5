import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  plugins: [react()],
  // The Content-Security-Policy allows no data: URLs.
  build: { assetsInlineLimit: 0 },
  // `npx vite web` serves the sources with hot reloading, in front of a running Systole.
  server: { proxy: { '/api': { target: `http://127.0.0.1:${process.env.PORT ?? 3100}`, ws: true } } },
});
