import './styles/index.css';
import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { BrowserRouter } from 'react-router';
import { queryClient } from './data/hooks.ts';
import { AppRoutes, preloadPage } from './routes.tsx';
import { applyTheme, savedTheme } from './shell/theme.ts';
import { Toasts } from './ui/toasts.tsx';

preloadPage(location.pathname);
applyTheme(savedTheme());

createRoot(document.getElementById('root') as HTMLElement).render(
  <QueryClientProvider client={queryClient}>
    <BrowserRouter>
      <AppRoutes />
      <Toasts />
    </BrowserRouter>
  </QueryClientProvider>,
);
