count=0
while read -r op path; do
    count=$((count + 1))
    case $path in
    *.py) echo "$count $op ${path}c" ;; # a real build would compile it here
    *) echo "$count - -" ;;
    esac
done
