<!-- A name that cannot disturb the text around it, told apart from its namesakes. -->
<script lang="ts">
  import type { Person } from '../api';
  import { bareName } from '../lib/text';

  const { person }: { person: Person } = $props();
</script>

<span title="Fingerprint {person.fingerprint}">
  <bdi>{bareName(person)}</bdi>{#if person.sharesName || !person.name}<span class="muted mono">
      &nbsp;({person.fingerprint})
    </span>{/if}
</span>
