int main(void)
{
	int a = 1;
	int b = 2;
	int c = 3;

	return a + b + c;
}
