import { Check, ChevronsUpDown, SunMoon, Wifi, WifiOff } from 'lucide-react';
import { DropdownMenu } from 'radix-ui';
import { type ReactElement, type ReactNode, useState } from 'react';
import { Link, NavLink, useLocation, useNavigate } from 'react-router';
import { call } from '../data/client.ts';
import type { Company, Overview } from '../data/records.ts';
import icon from '../icon.svg';
import type { StreamState } from '../live/use-stream.ts';
import { label } from '../text/words.ts';
import { Button } from '../ui/button.tsx';
import { Badge } from '../ui/status.tsx';
import { toastError } from '../ui/toasts.tsx';
import { useCompany } from './company.ts';
import { useSignedIn } from './people.ts';
import { applyTheme, savedTheme, THEMES } from './theme.ts';

const SECTIONS = ['agents', 'runs', 'issues', 'routines', 'approvals', 'costs', 'activity', 'settings'];

const STREAM_BADGES = {
  connecting: { tone: 'neutral', Icon: Wifi, text: 'Connecting' },
  live: { tone: 'green', Icon: Wifi, text: 'Live' },
  dropped: { tone: 'yellow', Icon: WifiOff, text: 'Polling' },
  down: { tone: 'red', Icon: WifiOff, text: 'No answer' },
} as const;

interface TopBarProps {
  companies: Company[];
  stream: StreamState | 'down';
  counts?: Overview['counts'];
}

export function TopBar({ companies, stream, counts }: TopBarProps): ReactNode {
  const search = `?company=${useCompany().issuePrefix}`;
  const { tone, Icon, text } = STREAM_BADGES[stream];
  return (
    <header className="top-bar">
      <div className="top-bar-start">
        <Link to={`/${search}`} aria-label="Systole">
          <img className="logo" src={icon} alt="" width={24} height={24} />
        </Link>
        <CompanyMenu companies={companies} />
      </div>
      <nav className="tabs" aria-label="Main">
        <NavLink to={`/${search}`}>Pulse</NavLink>
        {SECTIONS.map((section) => (
          <NavLink key={section} to={`/${section}${search}`}>
            {label(section)}
            {section === 'approvals' && Boolean(counts?.approvals) && <Badge tone="yellow">{counts?.approvals}</Badge>}
          </NavLink>
        ))}
      </nav>
      <div className="top-bar-end">
        <Badge tone={tone}>
          <Icon />
          {text}
        </Badge>
        <ThemeMenu />
      </div>
    </header>
  );
}

interface MenuProps {
  trigger: ReactElement;
  value: string;
  options: { value: string; label: string }[];
  onChange(value: string): void;
  children?: ReactNode;
}

function Menu({ trigger, value, options, onChange, children }: MenuProps): ReactNode {
  return (
    <DropdownMenu.Root modal={false}>
      <DropdownMenu.Trigger asChild>{trigger}</DropdownMenu.Trigger>
      <DropdownMenu.Content className="menu floating" align="start" sideOffset={4} collisionPadding={8}>
        <DropdownMenu.RadioGroup value={value} onValueChange={onChange}>
          {options.map((option) => (
            <DropdownMenu.RadioItem key={option.value} value={option.value}>
              <span className="clip">{option.label}</span>
              {option.value === value && <Check />}
            </DropdownMenu.RadioItem>
          ))}
        </DropdownMenu.RadioGroup>
        {children}
      </DropdownMenu.Content>
    </DropdownMenu.Root>
  );
}

function signOut(): void {
  // The drafts are not for the next person.
  sessionStorage.clear();
  call('POST /logout', {}).then(() => location.assign('/login'), toastError);
}

function CompanyMenu({ companies }: { companies: Company[] }): ReactNode {
  const { name, issuePrefix } = useCompany();
  const navigate = useNavigate();
  const person = useSignedIn();
  const section = useLocation().pathname.split('/')[1];
  return (
    <Menu
      trigger={
        <button type="button" className="button quiet company-name" aria-label={`Company: ${name}`}>
          <span className="clip">{name}</span>
          <ChevronsUpDown />
        </button>
      }
      value={issuePrefix}
      options={companies.map((company) => ({ value: company.issuePrefix, label: company.name }))}
      onChange={(prefix) => navigate(`/${section}?company=${prefix}`)}
    >
      <DropdownMenu.Separator />
      {person.role === 'board' ? (
        <DropdownMenu.Item onSelect={() => navigate('/settings?tab=companies')}>Manage companies</DropdownMenu.Item>
      ) : (
        <DropdownMenu.Label className="menu-note small soft">
          Signed in as {person.name}, {person.role}
        </DropdownMenu.Label>
      )}
      <DropdownMenu.Item onSelect={signOut}>Sign out</DropdownMenu.Item>
    </Menu>
  );
}

function ThemeMenu(): ReactNode {
  const [theme, setTheme] = useState(savedTheme);
  return (
    <Menu
      trigger={
        <Button look="quiet" aria-label="Theme">
          <SunMoon />
        </Button>
      }
      value={theme}
      options={THEMES.map((value) => ({ value, label: label(value) }))}
      onChange={(chosen) => {
        applyTheme(chosen);
        setTheme(chosen);
      }}
    />
  );
}
