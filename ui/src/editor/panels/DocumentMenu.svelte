<script lang="ts">
  import { Archive, ArchiveRestore, CloudOff, Download, Inbox } from 'lucide';
  import { call, type DocSummary, type ExportFormat, type GroupView } from '../../api';
  import Menu, { type MenuItem } from '../../components/Menu.svelte';
  import { stopKeeping } from '../../documents/actions';
  import type { Editor } from '../editor.svelte';

  interface Props {
    group: GroupView;
    doc: DocSummary;
    editor?: Editor;
    hasOwnSetAside: boolean;
    onexport: (format: ExportFormat) => void;
    /** Present if there is set-aside work. */
    onreview?: () => void;
  }

  const { group, doc, editor, hasOwnSetAside, onexport, onreview }: Props = $props();
  const docRef = $derived({ group: group.group, doc: doc.doc });

  const exporter = (label: string, format: ExportFormat): MenuItem => ({
    label,
    icon: Download,
    denied: doc.kept ? null : 'The text is not on this device.',
    run: () => onexport(format),
  });

  const archiveItem: MenuItem = $derived({
    label: doc.archived ? 'Restore from archive' : 'Archive',
    icon: doc.archived ? ArchiveRestore : Archive,
    denied: group.denied.write,
    separated: true,
    run: () => call('ArchiveDoc', { ...docRef, archived: !doc.archived }),
  });

  const dropItem: MenuItem = {
    label: 'Remove from this device',
    icon: CloudOff,
    async run() {
      await editor?.flush();
      await stopKeeping(group, doc);
    },
  };

  const items = $derived([
    ...(onreview ? [{ label: 'Review set-aside work…', icon: Inbox, run: onreview }] : []),
    exporter('Export as Markdown…', 'markdown'),
    exporter('Export as an Automerge file…', 'automerge'),
    ...(hasOwnSetAside ? [exporter('Export with my set-aside work…', 'withMySetAside')] : []),
    archiveItem,
    ...(doc.kept ? [dropItem] : []),
  ]);
</script>

<Menu label="Document actions" {items} />
