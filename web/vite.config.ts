import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  plugins: [react()],
  build: {
    // The Content-Security-Policy allows no data: URLs.
    assetsInlineLimit: 0,
    // What every page shares, in kB. The heaviest page adds about 220, and none should pass 800.
    chunkSizeWarningLimit: 570,
    reportCompressedSize: false,
  },
  // `npx vite web` serves the sources with hot reloading, in front of a running Systole.
  server: { proxy: { '/api': { target: `http://127.0.0.1:${process.env.PORT ?? 3100}`, ws: true } } },
});
