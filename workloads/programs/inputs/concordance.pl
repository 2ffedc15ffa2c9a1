# A concordance: where each word occurs and in what company, then the words that are anagrams.
use strict;
use warnings;

my (%places, %anagrams);
while (my $line = <>) {
    while ($line =~ /(\w+)/g) {
        my $from = $-[0] > 20 ? $-[0] - 20 : 0;
        push @{ $places{$1} }, { line => $., context => substr($line, $from, 45) };
    }
}
for my $word (sort { @{ $places{$b} } <=> @{ $places{$a} } or $a cmp $b } keys %places) {
    my @places = @{ delete $places{$word} };
    push @{ $anagrams{ join '', sort split //, $word } }, $word;
    my $entry = "$word: " . join(', ', map { $_->{line} } @places) . "\n";
    $entry .= '    ' . ($_->{context} =~ s/\b$word\b/[\U$word]/r =~ s/\s+$//r) . "\n" for @places;
    print $entry;
}
print "@{ $anagrams{$_} }\n" for grep { @{ $anagrams{$_} } > 1 } sort keys %anagrams;
