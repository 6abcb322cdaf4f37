-- A 3x3 median that gives only the interior, with valid and ready on both sides.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

package samples is
  subtype sample is unsigned(7 downto 0);
  type row is array (natural range <>) of sample;
end package;

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.samples.all;

entity Inner_Median is
  generic (G_WIDTH : positive := 640; G_HEIGHT : positive := 480);
  port (
    i_Clk, i_Rst_L : in  std_logic;
    i_Pixel        : in  sample;
    i_Valid        : in  std_logic;
    o_Ready        : out std_logic;
    o_Pixel        : out natural range 0 to 255;
    o_Valid        : out std_logic;
    i_Ready        : in  std_logic
  );
end entity;

architecture rtl of Inner_Median is
  signal stored : row(1 to 2 * G_WIDTH + 2);
  signal x : natural range 0 to G_WIDTH - 1;
  signal y : natural range 0 to G_HEIGHT - 1;
  signal is_full, has_room : std_logic;
begin
  has_room <= i_Ready or not is_full;
  o_Ready <= has_room;
  o_Valid <= is_full;

  process (i_Clk)
    variable pixels : row(0 to 2 * G_WIDTH + 2);
    variable window : row(0 to 8);
    variable spare : sample;
  begin
    if rising_edge(i_Clk) then
      if i_Ready = '1' then
        is_full <= '0';
      end if;
      if i_Valid = '1' and has_room = '1' then
        pixels := i_Pixel & stored;
        stored <= pixels(0 to 2 * G_WIDTH + 1);
        window := pixels(0 to 2) & pixels(G_WIDTH to G_WIDTH + 2) & pixels(2 * G_WIDTH to 2 * G_WIDTH + 2);
        for pass in 0 to 4 loop
          for at in 0 to 7 - pass loop
            if window(at) > window(at + 1) then
              spare := window(at);
              window(at to at + 1) := window(at + 1) & spare;
            end if;
          end loop;
        end loop;
        if x >= 2 and y >= 2 then
          o_Pixel <= to_integer(window(4));
          is_full <= '1';
        end if;
        x <= (x + 1) mod G_WIDTH;
        if x = G_WIDTH - 1 then
          y <= (y + 1) mod G_HEIGHT;
        end if;
      end if;
      if i_Rst_L = '0' then
        x <= 0;
        y <= 0;
        is_full <= '0';
      end if;
    end if;
  end process;
end architecture;
